import type { SqlFragment } from "../../metadata/where";
import type { Attribute } from "../../model/model";
import type { Sql } from "../../sql/fragment";

/** What a client gives an operator: a value of the column's type, a list of them, any text, or a switch. */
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

/** The values of an operand, for operators that must change them before they are bound. */
export interface OperandDetails {
  /** The checked value, list, text, or `[min, max]`. */
  readonly value: unknown;
  readonly ignoreCase: boolean;
  readonly attribute: Pick<Attribute, "type" | "column">;
}

/** The built-in operators know a few more kinds of operand than users' do. */
export interface Operator {
  readonly description: string;
  readonly operand?: OperandKind | "range" | "pattern" | "path";
  /** Whether a list that is the operand may have null among its items. */
  readonly allowsNullItems?: boolean;
  sql(column: Sql, operand: Sql, details: OperandDetails): SqlFragment;
}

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

export interface FilterSettings {
  readonly style: "flat" | "field";
  readonly operators: Readonly<Record<OperatorFamily, ReadonlyMap<string, Operator>>>;
  readonly allowsRandom: boolean;
}

const FAMILIES = {
  int: "Int",
  float: "Float",
  bigint: "BigInt",
  decimal: "Decimal",
  boolean: "Boolean",
  text: "String",
  other: "String",
  datetime: "DateTime",
  date: "Date",
  time: "Time",
  uuid: "UUID",
  bytes: "Base64",
  enum: "Enum",
  json: "JSON",
} as const;

/** The family of one item of a value, which is also the name of its scalar. */
export function getScalarFamily({
  type,
  isId,
}: Pick<Attribute, "type" | "isId">): (typeof FAMILIES)[keyof typeof FAMILIES] | "ID" {
  // An ID is a string or a number. Keys of other kinds keep the scalar that can spell them.
  const isSpelled = ["int", "float", "bigint", "decimal", "text", "uuid", "other"].includes(
    type.kind,
  );
  return isId && isSpelled ? "ID" : FAMILIES[type.kind];
}

export function getOperatorFamily(attribute: Pick<Attribute, "type" | "isId">): OperatorFamily {
  return attribute.type.opaque
    ? "Opaque"
    : attribute.type.list
      ? "List"
      : getScalarFamily(attribute);
}
