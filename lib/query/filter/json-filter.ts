import { suggest } from "../../errors/schema-error";
import type { JsonShape, JsonUse } from "../../model/json-shape";
import { type Sql, sql, TRUE, trusted } from "../../sql/fragment";
import {
  castFromJson,
  compileJsonItems,
  compileJsonKey,
} from "../../dialect/postgres/expressions/json-values";
import type { Compilation } from "../compilation";
import { compileComparison } from "./comparison";
import { compileLogic, type ConditionCompiler } from "./filter-logic";
import { type Comparable, createFilterError, type Position } from "./operand";
import { compileQuantifiers, type FilterCollection } from "./quantifiers";

/** Describes a JSON value that is compared as a whole. */
const OPAQUE_JSON: Comparable = {
  type: { kind: "json", opaque: true },
  column: undefined,
  isId: false,
  node: undefined,
};

/** Compiles a filter on typed JSON: on the fields of an object, or with quantifiers on a list. */
export function compileJsonFilter(
  compilation: Compilation,
  document: Sql,
  { of: shape, isList }: JsonUse,
  where: unknown,
  position: Position,
): Sql {
  if (!isList) return compileObjectFilter(compilation, document, shape, where, position);

  const items: FilterCollection<Sql> = {
    select(select, matches): Sql {
      const alias = compilation.createAlias();
      const from = compileJsonItems(document, alias);
      const condition = matches(trusted(`${alias}.value`));
      return sql`(SELECT ${select} FROM ${from} WHERE ${condition})`;
    },
    compileFilter: (item, filter, itemPosition) =>
      compileObjectFilter(compilation, item, shape, filter, itemPosition),
    compileCanView: () => TRUE,
  };
  return compileQuantifiers(compilation.settings, items, where, position);
}

function compileObjectFilter(
  compilation: Compilation,
  document: Sql,
  shape: JsonShape,
  where: unknown,
  position: Position,
): Sql {
  const compiler: ConditionCompiler = {
    compileCondition: (key, condition, fieldPosition) =>
      compileFieldFilter(compilation, document, shape, key, condition, fieldPosition),
  };
  return compileLogic(compilation.settings, compiler, where, position);
}

function compileFieldFilter(
  compilation: Compilation,
  document: Sql,
  shape: JsonShape,
  key: string,
  condition: unknown,
  position: Position,
): Sql {
  const isClient = position.origin.filterSource === "client";
  const field = shape.fields.find(({ name, property, surfaces }) => {
    if (isClient) return name === key && surfaces.has("filter");
    return property === key;
  });

  if (!field) {
    if (key === "isNull") return compileIsNull(compilation, document, condition, position);
    if (isClient) throw createFilterError(position, "cannot be filtered by");
    const properties = shape.fields.map(({ property }) => property);
    const suggestion = suggest(key, properties);
    throw createFilterError(position, `is not a field of ${shape.name}. ${suggestion}`);
  }

  const json = compileJsonKey(document, field.property);
  if (field.shape) return compileJsonFilter(compilation, json, field.shape, condition, position);

  const value = castFromJson(json, field.type);
  const comparable = { ...OPAQUE_JSON, type: field.type };
  return compileComparison(compilation.settings, value, comparable, condition, position);
}

/** Compiles `isNull` on an object itself, for which JSON's `null` counts as SQL's NULL. */
function compileIsNull(
  { settings }: Compilation,
  document: Sql,
  isNull: unknown,
  position: Position,
): Sql {
  const value = sql`NULLIF((${document})::jsonb, 'null')`;
  // `compileComparison` appends the operator's name to the path again.
  const objectPosition = { ...position, path: position.path.slice(0, -".isNull".length) };
  return compileComparison(settings, value, OPAQUE_JSON, { isNull }, objectPosition);
}
