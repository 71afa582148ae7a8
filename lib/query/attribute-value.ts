import type { AggregateFunction } from "../metadata/relation-records";
import { VALUE_KINDS } from "../metadata/value-kinds";
import type { ValueType } from "../metadata/value-type";
import type { AggregateMember, Attribute, Column } from "../model/model";
import { type Sql, sql, trusted } from "../sql/fragment";
import { isReadAsText } from "../dialect/postgres/values/decode-value";
import { type Compilation, compileStoredValue, type FilterSource, type Table } from "./compilation";
import { selectRelated } from "./rows/related-rows";
import { compileReadRules, maskValue } from "./visibility";

/**
 * Compiles an attribute's value, which is NULL where the viewer may not read it. Output, filters,
 * sorts, cursors and aggregates all read values through this function, so none of them can reveal
 * more than another.
 *
 * For an aggregate, `filterRelated` is an extra condition on the related rows.
 */
export function compileAttribute(
  compilation: Compilation,
  table: Table,
  attribute: Attribute,
  filterSource: FilterSource,
  filterRelated?: (target: Table) => Sql,
): Sql {
  let value: Sql;
  if (attribute.kind === "column") {
    if (attribute.column.metadata.isVirtualProperty) compilation.hasRawSql = true;
    value = compileStoredValue(table, attribute.column);
  } else {
    value = selectRelated(compilation, table, attribute.relation, filterSource, (target) => ({
      select: compileAggregateValue(compilation, target, attribute, filterSource),
      where: filterRelated?.(target),
    }));
  }
  const isReadable = compileReadRules(compilation, table, attribute.rules, filterSource);
  return maskValue(value, isReadable);
}

/** Compiles an aggregate over the rows of `table`. Without an operand, it counts them. */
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

/** Applies an aggregate function to a value. The sum or average of integers is cast to a float. */
export function applyAggregate(fn: AggregateFunction, value: Sql, { kind }: ValueType): Sql {
  const result = sql`${trusted(fn)}(${value})`;
  const isFloat = kind === "int" && (fn === "sum" || fn === "avg");
  return isFloat ? sql`${result}::float8` : result;
}

/** Converts a value to the format that `getDecoder` expects to get from the driver. */
export function selectForDecoding(value: Sql, column: Column | undefined): Sql {
  if (!column) return value;
  if (isReadAsText(column)) return sql`(${value})::text`;
  const { storedAs } = column.type;
  if (storedAs === "geometry" || storedAs === "geography") return sql`ST_AsGeoJSON(${value})::json`;
  return value;
}

/**
 * Converts a value to a format that loses nothing on a round trip through JavaScript, not even
 * microseconds.
 */
export function selectExactly(value: Sql, { type }: Pick<Column, "type">): Sql {
  const roundTrips = VALUE_KINDS[type.kind].roundTrips && !type.list;
  return roundTrips ? value : sql`(${value})::text`;
}
