import type { AggregateFunction } from "../metadata/relation-records";
import { VALUE_KINDS } from "../metadata/value-kinds";
import type { ValueType } from "../metadata/value-type";
import type { AggregateMember, Attribute, Column } from "../model/model";
import { type Sql, sql, trusted } from "../sql/fragment";
import { isReadAsText } from "../sql/values/decode-value";
import { type Compilation, compileStoredValue, type FilterSource, type Table } from "./compilation";
import { selectRelated } from "./rows/related-rows";
import { compileReadRules, maskValue } from "./visibility";

/**
 * An attribute's value as this viewer may know it. Output, filters, sorts, cursors and aggregates all read it here, so
 * none can reveal more than another.
 */
export function compileAttribute(
  compilation: Compilation,
  table: Table,
  attribute: Attribute,
  filterSource: FilterSource,
  narrow?: (target: Table) => Sql,
): Sql {
  if (attribute.kind === "column" && attribute.column.metadata.isVirtualProperty) {
    compilation.hasRawSql = true;
  }
  const value =
    attribute.kind === "column"
      ? compileStoredValue(table, attribute.column)
      : selectRelated(compilation, table, attribute.relation, filterSource, (target) => ({
          select: compileAggregateValue(compilation, target, attribute, filterSource),
          where: narrow?.(target),
        }));
  return maskValue(value, compileReadRules(compilation, table, attribute.rules, filterSource));
}

/** The function applied to the rows of `table`. */
export function compileAggregateValue(
  compilation: Compilation,
  table: Table,
  { fn, operand }: Pick<AggregateMember, "fn" | "operand">,
  filterSource: FilterSource,
): Sql {
  if (!operand) return trusted("count(*)::int");
  const value = compileAttribute(compilation, table, operand, filterSource);
  return fn === "key" ? value : applyAggregate(fn, value, operand.type);
}

export function applyAggregate(fn: AggregateFunction, value: Sql, { kind }: ValueType): Sql {
  const result = sql`${trusted(fn)}(${value})`;
  return kind === "int" && (fn === "sum" || fn === "avg") ? sql`${result}::float8` : result;
}

/** A value in the form that `getDecoder` expects to get from the driver. */
export function selectForDecoding(value: Sql, column: Column | undefined): Sql {
  const storedAs = column?.type.storedAs;
  if (column && isReadAsText(column)) return sql`(${value})::text`;
  return storedAs === "geometry" || storedAs === "geography"
    ? sql`ST_AsGeoJSON(${value})::json`
    : value;
}

/** A value in a form that survives the way to JavaScript and back, microseconds included. */
export function selectExactly(value: Sql, { type }: Pick<Column, "type">): Sql {
  return VALUE_KINDS[type.kind].roundTrips && !type.list ? value : sql`(${value})::text`;
}
