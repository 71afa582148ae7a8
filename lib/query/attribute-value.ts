import type { AggregateFunction } from "../metadata/relation-records";
import type { ValueType } from "../metadata/value-type";
import type { Aggregate, Attribute, Column } from "../model/model";
import { type Sql, sql, trusted } from "../sql/fragment";
import { isReadAsText } from "../sql/values/decode-value";
import { type Compilation, storedValue, type Table, type Trust } from "./compilation";
import { selectRelated } from "./rows/related-rows";
import { masked, readableRows } from "./visibility";

/**
 * An attribute's value as this viewer may know it. Output, filters, sorts, cursors and aggregates all read it here, so
 * none can reveal more than another.
 */
export function attributeValue(
  compilation: Compilation,
  table: Table,
  attribute: Attribute,
  trust: Trust,
  narrow?: (target: Table) => Sql,
): Sql {
  if (attribute.kind === "column" && attribute.column.metadata.isVirtualProperty) compilation.hasRawSql = true;
  const value =
    attribute.kind === "column"
      ? storedValue(table, attribute.column)
      : selectRelated(compilation, table, attribute.relation, trust, (target) => ({
          select: aggregateValue(compilation, target, attribute, trust),
          where: narrow?.(target),
        }));
  return masked(value, readableRows(compilation, table, attribute.rules, trust));
}

/** The function applied to the rows of `table`. */
export function aggregateValue(
  compilation: Compilation,
  table: Table,
  { fn, operand }: Pick<Aggregate, "fn" | "operand">,
  trust: Trust,
): Sql {
  if (!operand) return trusted("count(*)::int");
  const value = attributeValue(compilation, table, operand, trust);
  return fn === "key" ? value : applyAggregate(fn, value, operand.type);
}

export function applyAggregate(fn: AggregateFunction, value: Sql, { kind }: ValueType): Sql {
  const result = sql`${trusted(fn)}(${value})`;
  return kind === "int" && (fn === "sum" || fn === "avg") ? sql`${result}::float8` : result;
}

/** A value in the form that `getHydrator` expects to get from the driver. */
export function forHydration(value: Sql, column: Column | undefined): Sql {
  const storedAs = column?.type.storedAs;
  if (column && isReadAsText(column)) return sql`(${value})::text`;
  return storedAs === "geometry" || storedAs === "geography" ? sql`ST_AsGeoJSON(${value})::json` : value;
}

/** A value in a form that survives the way to JavaScript and back, microseconds included. */
export function exactly(value: Sql, { type }: Pick<Column, "type">): Sql {
  return ["int", "bigint", "decimal", "text", "uuid"].includes(type.kind) && !type.list ? value : sql`(${value})::text`;
}
