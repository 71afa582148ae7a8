import { BITWISE_OPERATORS } from "./bitwise-operators";
import { EQUALITY_OPERATORS, OPAQUE_OPERATORS } from "./equality-operators";
import { JSON_OPERATORS, JSON_PATH_OPERATORS } from "./json-operators";
import { LIST_OPERATORS } from "./list-operators";
import type { Operator, OperatorFamily, OperatorSet } from "./operator";
import { ORDERED_OPERATORS } from "./ordered-operators";
import { TEXT_OPERATORS } from "./text-operators";

/** The operators of each family, in the order in which its filter type lists them. */
export const BUILT_IN_OPERATORS: Readonly<Record<OperatorFamily, OperatorSet<string>>> = {
  ID: ORDERED_OPERATORS,
  Int: ORDERED_OPERATORS,
  Float: ORDERED_OPERATORS,
  BigInt: ORDERED_OPERATORS,
  Decimal: ORDERED_OPERATORS,
  Boolean: EQUALITY_OPERATORS,
  String: { ...ORDERED_OPERATORS, ...TEXT_OPERATORS },
  DateTime: ORDERED_OPERATORS,
  Date: ORDERED_OPERATORS,
  Time: ORDERED_OPERATORS,
  UUID: EQUALITY_OPERATORS,
  Base64: EQUALITY_OPERATORS,
  Enum: EQUALITY_OPERATORS,
  List: LIST_OPERATORS,
  JSON: JSON_OPERATORS,
  JSONPath: JSON_PATH_OPERATORS,
  Opaque: OPAQUE_OPERATORS,
};

/** The further operators that a family has where `filters.operators` turns them on. */
export const OPT_IN_OPERATORS: Readonly<Partial<Record<OperatorFamily, OperatorSet<string>>>> = {
  Int: BITWISE_OPERATORS,
  BigInt: BITWISE_OPERATORS,
};

/** Server code keeps the built-in operators that the app has taken away from clients. */
export function findBuiltInOperator(family: OperatorFamily, name: string): Operator | undefined {
  const operators = BUILT_IN_OPERATORS[family];
  return Object.hasOwn(operators, name) ? operators[name] : undefined;
}
