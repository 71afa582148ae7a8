import type { AggregateFunction } from "../../../metadata/relation-records";
import type { ValueType } from "../../../metadata/value-type";
import { type Sql, sql, trusted } from "../../../sql/fragment";

/** The number of rows. */
export const COUNT = trusted("count(*)::int");

/** Applies an aggregate function to a value. The sum or average of integers is cast to a float. */
export function applyAggregate(fn: AggregateFunction, value: Sql, { kind }: ValueType): Sql {
  const result = sql`${trusted(fn)}(${value})`;
  const isFloat = kind === "int" && (fn === "sum" || fn === "avg");
  return isFloat ? sql`${result}::float8` : result;
}
