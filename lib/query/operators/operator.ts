import type { Dialect } from "../../dialect/dialect";
import type { Operand } from "../../dialect/operators";
import { VALUE_KINDS, type ValueKind } from "../../metadata/value-kinds";
import type { SqlFragment } from "../../metadata/where";
import type { Attribute } from "../../model/model";
import type { Condition, Value } from "../../tree/expression";

/**
 * What a client gives an operator: a value of the column's type, a list of them, any text, or a
 * switch.
 */
export type OperandKind = "value" | "list" | "text" | "boolean";

/** A filter operator, as `defineOperator` takes it. */
export interface OperatorDefinition {
  /** Shown in the schema. */
  description: string;
  /** Defaults to `"value"`. */
  operand?: OperandKind;
  /** The condition. `operand` is already checked and bound. A NULL result counts as false. */
  sql(column: SqlFragment, operand: SqlFragment): SqlFragment;
}

/** One use of an operator in a filter. For a `range`, the value is `[min, max]`. */
export interface OperatorUse extends Operand {
  readonly dialect: Dialect;
  /** The client's argument that the value comes from. The error for a rejected value names it. */
  readonly argument: string | undefined;
}

/** A filter operator. A built-in one has more to go by than one from `defineOperator`. */
export interface Operator {
  /** Shown in the schema. */
  readonly description: string;
  /**
   * What the client gives. It defaults to `"value"`. A `range` is `{ min, max }`, a `pattern` is
   * text for LIKE, and a `path` is keys into JSON with further operators.
   */
  readonly operand?: OperandKind | "range" | "pattern" | "path";
  /** Whether a list that is the operand may have null among its items. */
  readonly allowsNullItems?: boolean;
  /** Compiles the condition on a value. For a `path`, it gives the value at that path instead. */
  readonly compile: (value: Value, use: OperatorUse) => Condition;
}

/**
 * Operators by name. The names come from `OperatorNames`, so that the compiler refuses an operator
 * that the type `Where` lacks, and a name in that type that has no operator.
 */
export type OperatorSet<Name extends string> = Readonly<Record<Name, Operator>>;

/**
 * Makes an operator for `filters.operators`.
 *
 * @example
 * const matches = defineOperator({
 *   description: "Matches a regular expression.",
 *   sql: (column, pattern) => sql`${column} ~ ${pattern}`,
 * });
 * await buildSchema({ dataSource, filters: { operators: { String: { matches } } } });
 */
export function defineOperator(definition: OperatorDefinition): OperatorDefinition {
  return Object.freeze({ ...definition });
}

/** The groups of columns that share a set of operators, mostly by their GraphQL scalar. */
export type OperatorFamily =
  | "ID"
  | "Int"
  | "Float"
  | "BigInt"
  | "Decimal"
  | "Boolean"
  | "String"
  | "DateTime"
  | "Date"
  | "Time"
  | "UUID"
  | "Base64"
  | "Enum"
  | "List"
  | "JSON"
  | "JSONPath"
  | "Opaque";

/** The option `filters` and its relatives, with their defaults. */
export interface FilterSettings {
  readonly style: "flat" | "field";
  readonly operators: Readonly<Record<OperatorFamily, ReadonlyMap<string, Operator>>>;
  readonly allowsRandom: boolean;
}

/** The families that are named after a scalar, and `Enum`. */
export type ScalarFamily = (typeof VALUE_KINDS)[ValueKind]["scalar"] | "ID";

/** The family of one item of a value, which is also the name of its scalar. */
export function getScalarFamily({ type, isId }: Pick<Attribute, "type" | "isId">): ScalarFamily {
  const { scalar, category } = VALUE_KINDS[type.kind];
  // An ID is a string or a number. A key of another kind keeps its own scalar.
  const fitsId = category === "number" || category === "text";
  return isId && fitsId ? "ID" : scalar;
}

/** The family whose operators apply to an attribute. A new scalar must be an `OperatorFamily`. */
export function getOperatorFamily(attribute: Pick<Attribute, "type" | "isId">): OperatorFamily {
  if (attribute.type.opaque) return "Opaque";
  if (attribute.type.list) return "List";
  return getScalarFamily(attribute);
}
