import { suggest } from "../errors/schema-error";
import { RawFilter, type SqlColumns } from "../metadata/where";
import { type Attribute, clientMember, type Container, isAttribute, type Member, type Relation } from "../model/model";
import { and, EMPTY, fromArgument, not, or, Sql, sql, TRUE } from "../sql/fragment";
import { aggregateValue, attributeValue } from "./attribute-value";
import { compileComparison, entriesAt } from "./comparison";
import type { Compilation, Table } from "./compilation";
import { visibleRows } from "./door";
import { argumentAt, type Comparable, mistakeAt, type Position, within } from "./operand";
import { selectRelated } from "./related-rows";

/** The rows that a filter is about, and the object whose properties it names: their model, or an embedded entity. */
export interface Subject {
  readonly compilation: Compilation;
  readonly table: Table;
  readonly container: Container;
}

/** The one filter compiler. Its result may be NULL where it means false, so only `not` may negate it. */
export function compileFilter(subject: Subject, where: unknown, position: Position): Sql {
  if (where instanceof RawFilter) return compileRaw(subject, where, position);
  const isNested = subject.compilation.settings.style === "field";
  return and(
    entriesAt(position, where, "a filter").map(([key, value]) => {
      const at = within(position, key);
      if (key === "allOf") return and(compileEach(subject, value, at));
      if (key === "anyOf") return or(compileEach(subject, value, at));
      if (key === "not") return not(compileFilter(subject, value, at));
      if (key !== "field" || !isNested) return compileMember(subject, key, value, at);
      return and(
        entriesAt(at, value, "a filter").map(([name, it]) => compileMember(subject, name, it, within(at, name))),
      );
    }),
  );
}

function compileEach(subject: Subject, filters: unknown, position: Position): Sql[] {
  if (!Array.isArray(filters)) throw mistakeAt(position, "must be a list of filters");
  return Array.from(filters, (filter, index) => compileFilter(subject, filter, within(position, index)));
}

function compileMember(subject: Subject, key: string, condition: unknown, position: Position): Sql {
  const member = findMember(subject.container, key, position);
  if (condition instanceof RawFilter) return compileRaw(subject, condition, position);
  if (isAttribute(member)) return compileAttribute(subject, member, condition, position);
  if (member.kind === "embedded")
    return compileFilter({ ...subject, container: member.container }, condition, position);
  if (member.kind === "relation") return compileRelation(subject, member, condition, position);
  throw mistakeAt(position, "is computed in JavaScript, so the database cannot filter by it");
}

function findMember(container: Container, key: string, position: Position): Member {
  const { trust } = position.origin;
  if (trust === "client") {
    const field = container.fields.get(key);
    if (field?.surfaces.has("filter")) return field;
    throw mistakeAt(position, "cannot be filtered by");
  }
  const member = trust === "argument" ? clientMember(container, key) : container.members.get(key);
  if (member) return member;
  const fix = suggest(key, container.members.keys()).replace(/\.$/, "");
  throw mistakeAt(position, `is not a property of ${container.name}. ${fix}`);
}

function compileAttribute(
  { compilation, table }: Subject,
  attribute: Attribute,
  operators: unknown,
  at: Position,
): Sql {
  const { trust } = at.origin;
  const compare = (value: Sql): Sql => compileComparison(compilation.settings, value, attribute, operators, at);
  const names = attribute.kind === "aggregate" && attribute.fn === "key" ? Object.keys(operators ?? {}) : [];
  if (attribute.kind !== "aggregate" || names.length === 0 || !names.every((it) => it === "equal" || it === "in")) {
    return compare(attributeValue(compilation, table, attribute, trust));
  }
  // The same rows, in a form that lets the database start from the index on the client key.
  return exists(compilation, table, attribute.relation, at, (target) =>
    compare(aggregateValue(compilation, target, attribute, trust)),
  );
}

const COUNT: Comparable = { type: { kind: "int" }, column: undefined, isId: false, node: undefined };
const RELATION_KEYS = ["where", "every", "exists", "count", "can"];

function compileRelation({ compilation, table }: Subject, relation: Relation, condition: unknown, at: Position): Sql {
  const parts = new Map(entriesAt(at, condition, "a relation filter"));
  for (const key of parts.keys()) {
    if (RELATION_KEYS.includes(key)) continue;
    throw mistakeAt(within(at, key), `is not a key of a relation filter. Write { where: { ${key}: ... } }`);
  }
  if (at.origin.trust === "client" && parts.get("where") === null) parts.delete("where");
  if (parts.has("can") && parts.get("can") !== "view") throw mistakeAt(within(at, "can"), `must be "view"`);
  if (parts.has("exists") && typeof parts.get("exists") !== "boolean") {
    throw mistakeAt(within(at, "exists"), "must be true or false. To drop the condition, leave it out");
  }

  const nested = (key: string, target: Table): Sql =>
    compileFilter({ compilation, table: target, container: target.model }, parts.get(key), within(at, key));
  const matches = (target: Table): Sql =>
    and([
      parts.has("where") ? nested("where", target) : TRUE,
      parts.has("can") && at.origin.trust === "rule" ? visibleRows(compilation, target, "server") : TRUE,
    ]);

  const conditions: Sql[] = [];
  if (parts.has("count")) {
    const count = selectRelated(compilation, table, relation, at.origin.trust, (target) => ({
      select: aggregateValue(compilation, target, { fn: "count", operand: undefined }, at.origin.trust),
      where: matches(target),
    }));
    conditions.push(compileComparison(compilation.settings, count, COUNT, parts.get("count"), within(at, "count")));
  }
  // A count whose operators were all omitted variables is no count, and `where` is then on its own.
  const isCounted = conditions.some((it) => it !== TRUE);
  if (parts.has("exists") || (!isCounted && (parts.has("where") || parts.has("can")))) {
    const some = exists(compilation, table, relation, at, matches);
    conditions.push(parts.get("exists") === false ? sql`NOT ${some}` : some);
  }
  if (parts.has("every")) {
    conditions.push(sql`NOT ${exists(compilation, table, relation, at, (target) => not(nested("every", target)))}`);
  }
  return and(conditions);
}

function exists(
  compilation: Compilation,
  table: Table,
  relation: Relation,
  at: Position,
  where: (target: Table) => Sql,
): Sql {
  const rows = selectRelated(compilation, table, relation, at.origin.trust, (target) => ({
    select: EMPTY,
    where: where(target),
  }));
  return sql`EXISTS ${rows}`;
}

function compileRaw(subject: Subject, { build }: RawFilter, position: Position): Sql {
  const fragment = build(columnsOf(subject, position) as SqlColumns<never>);
  if (!(fragment instanceof Sql)) throw mistakeAt(position, "must return a fragment made by the sql tag");
  if (hasUndefined(fragment)) throw mistakeAt(position, "puts undefined into its SQL");
  return fromArgument(sql`(${fragment})`, argumentAt(position));
}

function hasUndefined({ values }: Sql): boolean {
  return values.some((value) => value === undefined || (value instanceof Sql && hasUndefined(value)));
}

/** Getters, so that only the columns that the SQL names are compiled. */
function columnsOf(subject: Subject, position: Position): object {
  const { compilation, table, container } = subject;
  const columns = {};
  for (const [property, member] of container.members) {
    if (!isAttribute(member) && member.kind !== "embedded") continue;
    const get = (): object =>
      isAttribute(member)
        ? attributeValue(compilation, table, member, position.origin.trust)
        : columnsOf({ ...subject, container: member.container }, position);
    Object.defineProperty(columns, property, { get });
  }
  return columns;
}
