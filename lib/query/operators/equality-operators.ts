import type { OperatorNames } from "../../metadata/where";
import { whereNotNull, whereNull } from "../../tree/nodes";
import type { Operator, OperatorSet } from "./operator";
import { asComparison, asComputed, defineComparison, defineOpposite } from "./operator-builders";

/** `equal` for scalars. */
export const PLAIN_EQUAL = defineComparison("Equals the value.", "=");

const IS_NULL: Operator = {
  description: "Whether the value is null.",
  operand: "boolean",
  compile: (value, use) => (use.value.pin() ? whereNull(value) : whereNotNull(value)),
};

const IS_IN: Operator = {
  description: "Equals one of the values.",
  operand: "list",
  compile: asComparison("in", (dialect, value, list) => dialect.isIn(value, list)),
};

/** The operators that every column has, given how its values are compared for equality. */
export function buildCommonOperators(equal: Operator): OperatorSet<OperatorNames["common"]> {
  return {
    equal,
    notEqual: defineOpposite(equal, "Differs from the value, or is null."),
    isNull: IS_NULL,
  };
}

/** The operators of the scalars that have no order, such as `Boolean` and `UUID`. */
export const EQUALITY_OPERATORS = {
  ...buildCommonOperators(PLAIN_EQUAL),
  in: IS_IN,
  notIn: defineOpposite(IS_IN, "Equals none of the values, or is null."),
} satisfies Partial<OperatorSet<OperatorNames["scalar"]>>;

/** The operators of the columns that can be compared for equality alone, such as `point`. */
export const OPAQUE_OPERATORS: OperatorSet<OperatorNames["common"]> = buildCommonOperators({
  ...PLAIN_EQUAL,
  compile: asComputed((dialect, value, operand) => dialect.opaqueEquals(value, operand)),
});
