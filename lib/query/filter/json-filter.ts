import { suggest } from "../../errors/schema-error";
import type { JsonShape, JsonUse } from "../../model/json-shape";
import { type Sql, sql, TRUE, trusted } from "../../sql/fragment";
import { castFromJson, compileJsonItems, compileJsonKey } from "../../sql/values/json-values";
import type { Compilation } from "../compilation";
import { compileComparison } from "./comparison";
import { compileLogic, compileQuantifiers, type Items } from "./filter-logic";
import { type Comparable, createFilterError, type Position } from "./operand";

const WHOLE: Comparable = {
  type: { kind: "json", opaque: true },
  column: undefined,
  isId: false,
  node: undefined,
};

/** A filter on typed JSON: on the fields of an object, or with quantifiers on a list of objects. */
export function compileJson(
  compilation: Compilation,
  document: Sql,
  { of, isList }: JsonUse,
  where: unknown,
  position: Position,
): Sql {
  const { settings } = compilation;
  if (!isList) {
    const condition = (key: string, it: unknown, at: Position): Sql =>
      compileField(compilation, document, of, key, it, at);
    return compileLogic(settings, { condition }, where, position);
  }
  const items: Items<Sql> = {
    select(select, matches): Sql {
      const alias = compilation.createAlias();
      return sql`(SELECT ${select} FROM ${compileJsonItems(document, alias)} WHERE ${matches(trusted(`${alias}.value`))})`;
    },
    filter: (item, filter, at) => compileJson(compilation, item, { of, isList: false }, filter, at),
    viewable: () => TRUE,
  };
  return compileQuantifiers(settings, items, where, position);
}

function compileField(
  compilation: Compilation,
  document: Sql,
  shape: JsonShape,
  key: string,
  condition: unknown,
  at: Position,
): Sql {
  const isClient = at.origin.filterSource === "client";
  const field = shape.fields.find((it) =>
    isClient ? it.name === key && it.surfaces.has("filter") : it.property === key,
  );
  if (!field && key === "isNull") {
    const value = sql`NULLIF((${document})::jsonb, 'null')`;
    return compileComparison(
      compilation.settings,
      value,
      WHOLE,
      { isNull: condition },
      { ...at, path: at.path.slice(0, -".isNull".length) },
    );
  }
  if (!field) {
    const fix = suggest(
      key,
      shape.fields.map(({ property }) => property),
    );
    throw createFilterError(
      at,
      isClient ? "cannot be filtered by" : `is not a field of ${shape.name}. ${fix}`,
    );
  }
  if (field.shape) {
    return compileJson(
      compilation,
      compileJsonKey(document, field.property),
      field.shape,
      condition,
      at,
    );
  }
  return compileComparison(
    compilation.settings,
    castFromJson(compileJsonKey(document, field.property), field.type),
    { ...WHOLE, type: field.type },
    condition,
    at,
  );
}
