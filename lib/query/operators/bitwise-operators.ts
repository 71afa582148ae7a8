import type { BitwiseOperation } from "../../dialect/operators";
import type { OperatorNames } from "../../metadata/where";
import type { Operator, OperatorSet } from "./operator";
import { asComputed } from "./operator-builders";

/** The operators of integers that an app must turn on in `filters.operators`. */
export const BITWISE_OPERATORS: OperatorSet<OperatorNames["bitwise"]> = {
  bitwiseAnd: defineBitwise("AND"),
  bitwiseOr: defineBitwise("OR"),
  bitwiseXor: defineBitwise("XOR"),
  bitwiseLeftShift: defineBitwise("left shift"),
  bitwiseRightShift: defineBitwise("right shift"),
};

function defineBitwise(operation: BitwiseOperation): Operator {
  return {
    description: `The bitwise ${operation} with the value is not zero.`,
    compile: asComputed((dialect, value, operand) => dialect.bitwise(value, operation, operand)),
  };
}
