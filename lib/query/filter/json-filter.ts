import { suggest } from "../../errors/schema-error";
import type { ValueType } from "../../metadata/value-type";
import type { JsonShape, JsonUse } from "../../model/json-shape";
import type { Slot } from "../../sql/recording";
import type { Condition, Rows, Value } from "../../tree/expression";
import { ALWAYS, computed, createRows, namedValue } from "../../tree/nodes";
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
  document: Value,
  { of: shape, isList }: JsonUse,
  where: Slot,
  position: Position,
): Condition {
  if (!isList) return compileObjectFilter(compilation, document, shape, where, position);

  const items: FilterCollection<Value> = {
    compileRows(matches): Rows {
      const { expressions } = compilation.settings.dialect;
      const alias = compilation.tables.createAlias();
      const item = computed([document], (list) => expressions.jsonItems(list, alias));
      return createRows([{ kind: "computed", alias, item }], matches(namedValue(alias, "value")));
    },
    compileFilter: (item, filter, itemPosition) =>
      compileObjectFilter(compilation, item, shape, filter, itemPosition),
    compileCanView: () => ALWAYS,
  };
  return compileQuantifiers(compilation.settings, items, where, position);
}

/** Compiles the JSON value under a key. */
export function compileJsonField({ settings }: Compilation, document: Value, key: string): Value {
  return computed([document], (json) => settings.dialect.expressions.jsonField(json, key));
}

/** Compiles a JSON value as a value of the given type. It is NULL if it does not fit that. */
export function compileFromJson({ settings }: Compilation, json: Value, type: ValueType): Value {
  return computed([json], (value) => settings.dialect.expressions.fromJson(value, type));
}

function compileObjectFilter(
  compilation: Compilation,
  document: Value,
  shape: JsonShape,
  where: Slot,
  position: Position,
): Condition {
  const compiler: ConditionCompiler = {
    compileCondition: (key, condition, fieldPosition) =>
      compileFieldFilter(compilation, document, shape, key, condition, fieldPosition),
  };
  return compileLogic(compilation.settings.filters, compiler, where, position);
}

function compileFieldFilter(
  compilation: Compilation,
  document: Value,
  shape: JsonShape,
  key: string,
  condition: Slot,
  position: Position,
): Condition {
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

  const json = compileJsonField(compilation, document, field.property);
  if (field.shape) return compileJsonFilter(compilation, json, field.shape, condition, position);

  const value = compileFromJson(compilation, json, field.type);
  const comparable = { ...OPAQUE_JSON, type: field.type };
  return compileComparison(compilation.settings, value, comparable, condition, position);
}

/** Compiles `isNull` on an object itself, for which JSON's `null` counts as SQL's NULL. */
function compileIsNull(
  { settings }: Compilation,
  document: Value,
  isNull: Slot,
  position: Position,
): Condition {
  const value = computed([document], (json) => settings.dialect.expressions.jsonOrNull(json));
  // `compileComparison` appends the operator's name to the path again.
  const objectPosition = { ...position, path: position.path.slice(0, -".isNull".length) };
  const operators = isNull.map((flag) => ({ isNull: flag }));
  return compileComparison(settings, value, OPAQUE_JSON, operators, objectPosition);
}
