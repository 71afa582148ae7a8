import type { AggregateFunction } from "../../metadata/relation-records";
import type { Grouping } from "../../model/groupings";
import type { Attribute } from "../../model/model";
import type { QuerySpec } from "../../model/query-spec";
import { EMPTY, join, render, type Sql, sql, type Statement, trusted } from "../../sql/fragment";
import { applyAggregate, compileAttribute, selectForDecoding } from "../attribute-value";
import type { Compilation, Table } from "../compilation";
import { compileVisibleFieldRows, type FieldInput } from "../rows/field-rows";

/** An aggregate function, and the attribute that it is applied to. */
export interface Measure {
  readonly fn: AggregateFunction;
  readonly operand: Attribute;
}

/** How an aggregate statement groups its rows, and what it computes for each group. */
interface Aggregation {
  readonly groupings: readonly Grouping[];
  readonly measures: readonly Measure[];
}

/**
 * Compiles the statement of an aggregate field. The result has a row per group, with its count,
 * then its measures, and then the values that it was grouped by.
 */
export function compileAggregate(
  compilation: Compilation,
  spec: QuerySpec,
  input: FieldInput,
  aggregation: Aggregation,
  maxRows: number,
): Statement {
  const table = compilation.createTable(spec.model);
  // The values get names in a subquery, since GROUP BY does not recognize two copies of an
  // expression with parameters as equal.
  const values = compileInputValues(compilation, table, aggregation);
  const { from, where } = compileVisibleFieldRows(compilation, table, spec, input);
  const results = compileResults(aggregation);
  const groupBy = compileGroupBy(aggregation.groupings, maxRows);
  const rows = sql`SELECT ${values} FROM ${from} WHERE ${where}`;
  return render(sql`SELECT ${results} FROM (${rows}) r${groupBy}`);
}

/** Compiles the values to group by as `g0`, `g1`..., and the measures' operands as `m0`, `m1`... */
function compileInputValues(
  compilation: Compilation,
  table: Table,
  { groupings, measures }: Aggregation,
): Sql {
  const groupValues = groupings.map((grouping, index) => {
    const value = compileAttribute(compilation, table, grouping.attribute, "client");
    return sql`${truncateForGrouping(value, grouping)} AS ${trusted(`g${index}`)}`;
  });
  const operands = measures.map(({ operand }, index) => {
    const value = compileAttribute(compilation, table, operand, "client");
    return sql`${value} AS ${trusted(`m${index}`)}`;
  });
  return join([...groupValues, ...operands]);
}

function compileResults({ groupings, measures }: Aggregation): Sql {
  const aggregates = measures.map(({ fn, operand }, index) => {
    const aggregate = applyAggregate(fn, trusted(`m${index}`), operand.type);
    return selectForDecoding(aggregate, operand.column);
  });
  const groupValues = groupings.map(({ attribute, period }, index) => {
    const value = trusted(`r.g${index}`);
    return period ? sql`${value}::text` : selectForDecoding(value, attribute.column);
  });
  return join([trusted("count(*)::int"), ...aggregates, ...groupValues]);
}

function compileGroupBy(groupings: readonly Grouping[], maxRows: number): Sql {
  if (groupings.length === 0) return EMPTY;
  const keys = groupings.map((_, index) => `r.g${index}`).join(", ");
  const limit = Number.isFinite(maxRows) ? ` LIMIT ${maxRows}` : "";
  return trusted(` GROUP BY ${keys} ORDER BY ${keys}${limit}`);
}

/**
 * Truncates a time to the grouping's period, or without one, to milliseconds. A timestamp with time
 * zone is grouped by its date in UTC, whatever the session's zone. One without a time zone is
 * grouped by the date that it stores.
 */
function truncateForGrouping(value: Sql, { period, attribute }: Grouping): Sql {
  const { kind, storedAs } = attribute.type;
  if (!period) return kind === "datetime" ? sql`date_trunc('milliseconds', ${value})` : value;

  const hasTimeZone = storedAs === "timestamp with time zone";
  const timestamp = hasTimeZone ? sql`(${value}) AT TIME ZONE 'UTC'` : sql`(${value})::timestamp`;
  return sql`date_trunc(${trusted(`'${period}'`)}, ${timestamp})::date`;
}
