import type { OperatorNames } from "../../metadata/where";
import { fromArgument } from "../../sql/fragment";
import type { ComparisonSymbol } from "../../tree/expression";
import { computed } from "../../tree/nodes";
import { buildCommonOperators, PLAIN_EQUAL } from "./equality-operators";
import type { Operator, OperatorSet } from "./operator";
import { asComputed } from "./operator-builders";
import { COMPARISONS } from "./ordered-operators";

/** What can be asked of a whole JSON value and of a part of one alike. */
const VALUE_OPERATORS: OperatorSet<Exclude<OperatorNames["json"], "path">> = {
  ...buildCommonOperators({
    ...PLAIN_EQUAL,
    compile: asComputed((dialect, value, operand) => dialect.compareJson(value, "=", operand)),
  }),
  contains: {
    description: "Contains the JSON value, at its top level.",
    compile: asComputed((dialect, value, operand) => dialect.jsonContains(value, operand)),
  },
  hasKey: {
    description: "Is an object with the key, or a list with the string.",
    operand: "text",
    compile: asComputed((dialect, value, key) => dialect.jsonHasKey(value, key)),
  },
};

/** The operators of a JSON column. */
export const JSON_OPERATORS: OperatorSet<OperatorNames["json"]> = {
  ...VALUE_OPERATORS,
  // It gives no condition, but the value to which `JSON_PATH_OPERATORS` apply.
  path: {
    description: "Tests the value at a path of keys and list positions. A missing value is null.",
    operand: "path",
    compile: (value, { dialect, value: keys, argument }) =>
      computed([value], (json) => fromArgument(dialect.expressions.jsonPath(json, keys), argument)),
  },
};

/** The operators inside `path`. */
export const JSON_PATH_OPERATORS: OperatorSet<OperatorNames["jsonPath"]> = {
  ...VALUE_OPERATORS,
  lessThan: defineJsonComparison(COMPARISONS.lessThan, "<"),
  lessThanOrEqual: defineJsonComparison(COMPARISONS.lessThanOrEqual, "<="),
  greaterThan: defineJsonComparison(COMPARISONS.greaterThan, ">"),
  greaterThanOrEqual: defineJsonComparison(COMPARISONS.greaterThanOrEqual, ">="),
};

function defineJsonComparison({ description }: Operator, symbol: ComparisonSymbol): Operator {
  return {
    description: `${description} Values of another JSON type do not match.`,
    compile: asComputed((dialect, value, operand) => dialect.compareJson(value, symbol, operand)),
  };
}
