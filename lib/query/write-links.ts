import { type Attribute, type Column, type Model, type Relation } from "../model/model";
import { ruleVerdict } from "../access/verdicts";
import { and, sql } from "../sql/fragment";
import { attributeValue } from "./attribute-value";
import { storedValue, tableSource } from "./compilation";
import { verdictCondition, visibleRows } from "./door";
import type { Narrowing } from "./field-rows";
import { type Link, relationLink } from "./link";

const links = new WeakMap<object, Map<string, Link>>();

/** Plans go by a link's identity. */
function shared(owner: object, id: string, create: () => Link): Link {
  const byId = links.get(owner) ?? new Map<string, Link>();
  links.set(owner, byId);
  if (!byId.has(id)) byId.set(id, create());
  return byId.get(id)!;
}

/** The visible rows with these stored values, whether or not a property shows them. */
export function storedLink(model: Model, columns: readonly Column[]): Link {
  return shared(model, columns.map(({ metadata }) => metadata.databaseName).join("\0"), () => ({
    model,
    keyColumns: columns,
    isSingle: false,
    rows: (compilation, keys, { target }, trashed) => ({
      from: tableSource(compilation, target),
      where: and([
        ...columns.map((column, index) => sql`${storedValue(target, column)} = ${keys[index]}`),
        visibleRows(compilation, target, "server", trashed),
      ]),
    }),
  }));
}

/** The visible rows that belong to a parent and have a key. The parent's values come first in a key. */
export function memberLink(relation: Relation, key: readonly (Attribute | Column)[]): Link {
  const related = relationLink(relation);
  if (key.length === 0) return related;
  const columns = key.map((part) => ("kind" in part ? part.column! : part));
  const id = key.map((part) => ("kind" in part ? `.${part.property}` : part.metadata.databaseName)).join("\0");
  const offset = related.keyColumns.length;
  return shared(relation, id, () => ({
    ...related,
    keyColumns: [...related.keyColumns, ...columns],
    rows(compilation, keys, tables, trashed): ReturnType<Link["rows"]> {
      const { from, where } = related.rows(compilation, keys.slice(0, offset), tables, trashed);
      const values = key.map((part) =>
        "kind" in part ? attributeValue(compilation, tables.target, part, "server") : storedValue(tables.target, part),
      );
      return { from, where: and([where, ...values.map((value, index) => sql`${value} = ${keys[offset + index]}`)]) };
    },
  }));
}

/** The global scopes of a model, or of the subtype that it is known to be. */
export function globalScopesOf(model: Model): Narrowing[] {
  return model.rules
    .filter((rule) => rule.kind === "scope")
    .map(
      (rule): Narrowing =>
        (compilation, table) =>
          verdictCondition(compilation, table, ruleVerdict(compilation.viewer, rule), {
            trust: "rule",
            source: rule.coordinate,
          }),
    );
}
