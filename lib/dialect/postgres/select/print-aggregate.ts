import type { Grouping } from "../../../model/groupings";
import { EMPTY, join, type Sql, sql, trusted } from "../../../sql/fragment";
import type { Select } from "../../../tree/select";
import type { Aggregation } from "../../reads";
import { applyAggregate, COUNT } from "../expressions/aggregates";
import { POSTGRES_EXPRESSIONS } from "../expressions/postgres-expressions";
import { truncateToMillisecond } from "../expressions/typed-comparisons";
import { printSelect } from "./print-select";

/** Prints a statement that groups the rows of another. */
export function printAggregate(
  tree: Select,
  { groupings, measures }: Aggregation,
  maxRows: number | undefined,
): Sql {
  const { forDecoding, toText } = POSTGRES_EXPRESSIONS;
  const getOutput = (index: number): Sql => trusted(`r.v${index}`);
  const keys = groupings.map((grouping, index) => truncateForGrouping(getOutput(index), grouping));

  const aggregates = measures.map(({ fn, operand }, index) => {
    const aggregate = applyAggregate(fn, getOutput(groupings.length + index), operand.type);
    return operand.column ? forDecoding(aggregate, operand.column) : aggregate;
  });
  const groupValues = groupings.map(({ attribute, period }, index) => {
    const key = keys[index]!;
    if (period) return toText(key);
    return attribute.column ? forDecoding(key, attribute.column) : key;
  });

  const results = join([COUNT, ...aggregates, ...groupValues]);
  const select = sql`SELECT ${results} FROM (${printSelect(tree)}) r`;
  if (keys.length === 0) return select;
  const limit = maxRows === undefined ? EMPTY : trusted(` LIMIT ${maxRows}`);
  return sql`${select} GROUP BY ${join(keys)} ORDER BY ${join(keys)}${limit}`;
}

/**
 * Truncates a time to the grouping's period, or without one, to milliseconds. A timestamp with time
 * zone is grouped by its date in UTC, whatever the session's zone. One without a time zone is
 * grouped by the date that it stores.
 */
function truncateForGrouping(value: Sql, { period, attribute }: Grouping): Sql {
  const { kind, storedAs } = attribute.type;
  if (!period) return kind === "datetime" ? truncateToMillisecond(value) : value;

  const hasTimeZone = storedAs === "timestamp with time zone";
  const timestamp = hasTimeZone ? sql`(${value}) AT TIME ZONE 'UTC'` : sql`(${value})::timestamp`;
  return sql`date_trunc(${trusted(`'${period}'`)}, ${timestamp})::date`;
}
