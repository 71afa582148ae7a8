import type { OperatorNames } from "../../metadata/where";
import type { Slot } from "../../sql/recording";
import type { Condition } from "../../tree/expression";
import { whereAll } from "../../tree/nodes";
import { EQUALITY_OPERATORS } from "./equality-operators";
import type { Operator, OperatorSet } from "./operator";
import { defineComparison, defineOpposite } from "./operator-builders";

/** `<`, `<=`, `>` and `>=`. */
export const COMPARISONS = {
  lessThan: defineComparison("Is less than the value.", "<"),
  lessThanOrEqual: defineComparison("Is at most the value.", "<="),
  greaterThan: defineComparison("Is greater than the value.", ">"),
  greaterThanOrEqual: defineComparison("Is at least the value.", ">="),
};

const BETWEEN: Operator = {
  description: "Lies from min to max, both included.",
  operand: "range",
  compile(value, use): Condition {
    const range = use.value as Slot<readonly [unknown, unknown]>;
    return whereAll([
      COMPARISONS.greaterThanOrEqual.compile(value, { ...use, value: range.get(0) }),
      COMPARISONS.lessThanOrEqual.compile(value, { ...use, value: range.get(1) }),
    ]);
  },
};

/** The operators of the scalars that have an order: numbers, texts, instants, days and times. */
export const ORDERED_OPERATORS: OperatorSet<OperatorNames["scalar"]> = {
  ...EQUALITY_OPERATORS,
  ...COMPARISONS,
  between: BETWEEN,
  notBetween: defineOpposite(BETWEEN, "Lies outside min to max, or is null."),
};
