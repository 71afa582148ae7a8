import type { OperatorNames } from "../../metadata/where";
import { and, type Sql, sql } from "../../sql/fragment";
import { EQUALITY_OPERATORS } from "./equality-operators";
import type { Operator, OperatorSet } from "./operator";
import { defineInfix, negate } from "./operator-builders";

/** `<`, `<=`, `>` and `>=`. */
export const COMPARISONS = {
  lessThan: defineInfix("Is less than the value.", "<"),
  lessThanOrEqual: defineInfix("Is at most the value.", "<="),
  greaterThan: defineInfix("Is greater than the value.", ">"),
  greaterThanOrEqual: defineInfix("Is at least the value.", ">="),
};

/** The operators of the scalars that have an order: numbers, texts, days and times. */
export const ORDERED_OPERATORS: OperatorSet<OperatorNames["scalar"]> = {
  ...EQUALITY_OPERATORS,
  ...COMPARISONS,
  ...buildRangeOperators(COMPARISONS.greaterThanOrEqual, COMPARISONS.lessThanOrEqual),
};

/** `between` and `notBetween`, given the comparisons with the two ends. */
export function buildRangeOperators(
  atLeast: Operator,
  atMost: Operator,
): OperatorSet<"between" | "notBetween"> {
  const between: Operator = {
    description: "Lies from min to max, both included.",
    operand: "range",
    sql(column, _, details) {
      const [min, max] = details.value as [unknown, unknown];
      const lower = atLeast.sql(column, sql`${min}`, { ...details, value: min });
      const upper = atMost.sql(column, sql`${max}`, { ...details, value: max });
      return and([lower as Sql, upper as Sql]);
    },
  };
  return { between, notBetween: negate(between, "Lies outside min to max, or is null.") };
}
