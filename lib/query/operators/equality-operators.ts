import type { OperatorNames } from "../../metadata/where";
import { type Sql, sql } from "../../sql/fragment";
import type { OperandDetails, Operator, OperatorSet } from "./operator";
import { defineInfix, foldCase, negate } from "./operator-builders";

/** `column = operand`. */
export const PLAIN_EQUAL = defineInfix("Equals the value.", "=");

const IS_NULL: Operator = {
  description: "Whether the value is null.",
  operand: "boolean",
  sql: (column, _, { value }) => (value ? sql`${column} IS NULL` : sql`${column} IS NOT NULL`),
};

/** The operators that every column has, given how its values are compared for equality. */
export function buildCommonOperators(equal: Operator): OperatorSet<OperatorNames["common"]> {
  return {
    equal,
    notEqual: negate(equal, "Differs from the value, or is null."),
    isNull: IS_NULL,
  };
}

/** `in` and `notIn`, given how a column is compared with a list of values. */
export function buildMembershipOperators(compile: Operator["sql"]): OperatorSet<"in" | "notIn"> {
  const isIn: Operator = {
    description: "Equals one of the values.",
    operand: "list",
    sql: compile,
  };
  return { in: isIn, notIn: negate(isIn, "Equals none of the values, or is null.") };
}

/** The operators of the scalars that have no order, such as `Boolean` and `UUID`. */
export const EQUALITY_OPERATORS = {
  ...buildCommonOperators(PLAIN_EQUAL),
  ...buildMembershipOperators(compileMembership),
} satisfies Partial<OperatorSet<OperatorNames["scalar"]>>;

function compileMembership(column: Sql, list: Sql, details: OperandDetails): Sql {
  if (!details.ignoreCase) return sql`${column} = ANY(${list})`;
  return sql`${foldCase(column, details)} IN (SELECT lower(item) FROM unnest(${list}::text[]) item)`;
}
