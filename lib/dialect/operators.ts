import type { Attribute } from "../model/model";
import type { Sql } from "../sql/fragment";
import type { Slot } from "../sql/recording";
import type { ComparisonSymbol } from "../tree/expression";

/** What a filter gives an operator. */
export interface Operand {
  /** It has been checked, and encoded for the driver. */
  readonly value: Slot;
  /** Whether `ignoreCase: true` stands beside the operator. */
  readonly ignoreCase: boolean;
  /** What it is compared with. */
  readonly attribute: Pick<Attribute, "type" | "column">;
}

/** The ways in which two lists are compared, other than for equality. */
export type ListRelation = "contains" | "containedIn" | "overlaps";

/** The operations on the bits of two integers. */
export type BitwiseOperation = "AND" | "OR" | "XOR" | "left shift" | "right shift";

/** The SQL of the built-in filter operators. A result that is NULL counts as false. */
export interface OperatorSql {
  /**
   * Compares two scalars. Clients see instants to the millisecond, so an instant as the operand
   * means its whole millisecond, unless it has microseconds.
   */
  compare(value: Sql, symbol: ComparisonSymbol, operand: Operand): Sql;
  /** Whether a scalar equals an item of the operand, as `compare` would find. */
  isIn(value: Sql, list: Operand): Sql;
  /** Whether a text matches a pattern with `%`, `_` and the escape `\`. */
  like(value: Sql, pattern: Operand): Sql;
  /** Whether the result of the operation is not zero. */
  bitwise(value: Sql, operation: BitwiseOperation, operand: Operand): Sql;
  /** Whether a list has the same items in the same order. */
  listEquals(value: Sql, list: Operand): Sql;
  compareLists(value: Sql, relation: ListRelation, list: Operand): Sql;
  /** Compares the values of a type that has no other operator, such as a point. */
  opaqueEquals(value: Sql, operand: Operand): Sql;
  /** Compares JSON. Values of different JSON types are neither less nor greater. */
  compareJson(value: Sql, symbol: ComparisonSymbol, operand: Operand): Sql;
  jsonContains(value: Sql, operand: Operand): Sql;
  jsonHasKey(value: Sql, key: Operand): Sql;
}
