import type { OperatorNames } from "../../metadata/where";
import { sql, trusted } from "../../sql/fragment";
import type { Operator, OperatorSet } from "./operator";

/** The operators of integers that an app must turn on in `filters.operators`. */
export const BITWISE_OPERATORS: OperatorSet<OperatorNames["bitwise"]> = {
  bitwiseAnd: defineBitwise("AND", "&"),
  bitwiseOr: defineBitwise("OR", "|"),
  bitwiseXor: defineBitwise("XOR", "#"),
  bitwiseLeftShift: defineBitwise("left shift", "<<"),
  bitwiseRightShift: defineBitwise("right shift", ">>"),
};

function defineBitwise(operation: string, symbol: string): Operator {
  return {
    description: `The bitwise ${operation} with the value is not zero.`,
    sql: (column, operand) => sql`(${column} ${trusted(symbol)} ${operand}) <> 0`,
  };
}
