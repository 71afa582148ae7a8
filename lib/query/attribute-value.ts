import { getDialect } from "../dialect/get-dialect";
import { VALUE_KINDS } from "../metadata/value-kinds";
import type { AggregateMember, Attribute, Column } from "../model/model";
import { EMPTY, type Sql } from "../sql/fragment";
import type { Condition, Value } from "../tree/expression";
import { ALWAYS, computed, COUNT_ROWS, maskValue, narrowRows } from "../tree/nodes";
import { type Compilation, compileStoredValue, type FilterSource, type Table } from "./compilation";
import { compileCorrelatedRows } from "./rows/related-rows";
import { compileReadRules } from "./visibility";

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
  filterRelated?: (target: Table) => Condition,
): Value {
  let value: Value;
  if (attribute.kind === "column") {
    if (attribute.column.metadata.isVirtualProperty) compilation.tables.hasRawSql = true;
    value = compileStoredValue(table, attribute.column);
  } else {
    const { target, rows } = compileCorrelatedRows(
      compilation,
      table,
      attribute.relation,
      filterSource,
    );
    value = {
      kind: "subquery",
      value: compileAggregateValue(compilation, target, attribute, filterSource),
      rows: narrowRows(rows, filterRelated?.(target) ?? ALWAYS),
    };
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
): Value {
  if (!operand) return COUNT_ROWS;
  const value = compileAttribute(compilation, table, operand, filterSource);
  if (fn === "key") return value;
  return { kind: "aggregate", fn, operand: { value, type: operand.type } };
}

/** Converts a column's value to the format that its decoder expects from the driver. */
export function selectForDecoding(value: Sql, column: Column): Sql {
  return getDialect(column.model).expressions.forDecoding(value, column);
}

/**
 * Converts a value to a format that loses nothing on a round trip through JavaScript, not even
 * microseconds.
 */
export function selectExactly(value: Sql, { type, model }: Column): Sql {
  const roundTrips = VALUE_KINDS[type.kind].roundTrips && !type.list;
  return roundTrips ? value : getDialect(model).expressions.toText(value);
}

/** Applies one of those two conversions. Returns the value itself if it needs none. */
export function convertOutput(
  value: Value,
  column: Column | undefined,
  convert: (value: Sql, column: Column) => Sql,
): Value {
  if (!column || convert(EMPTY, column) === EMPTY) return value;
  return computed([value], (printed) => convert(printed, column));
}
