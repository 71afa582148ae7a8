import type { OperatorNames } from "../../metadata/where";
import { type Sql, sql, trusted } from "../../sql/fragment";
import { buildCommonOperators, PLAIN_EQUAL } from "./equality-operators";
import type { OperandDetails, Operator, OperatorSet } from "./operator";
import { resetBounds } from "./typed-comparisons";

/** The operators of array columns. Their operand is a list too. */
export const LIST_OPERATORS: OperatorSet<OperatorNames["list"]> = {
  ...buildCommonOperators({ ...PLAIN_EQUAL, allowsNullItems: true, sql: compileEquality }),
  contains: defineArrayInfix("Has all of the items.", "@>"),
  containedIn: defineArrayInfix("Has no other items.", "<@"),
  overlaps: defineArrayInfix("Has at least one of the items.", "&&"),
};

function defineArrayInfix(description: string, symbol: string): Operator {
  const symbolSql = trusted(symbol);
  return {
    description,
    sql: (column, list, details) => sql`${toClientItems(column, details)} ${symbolSql} ${list}`,
  };
}

/** Whether a list has the same items in the same order. */
function compileEquality(column: Sql, list: Sql, details: OperandDetails): Sql {
  const { value } = details;
  const items = toClientItems(column, details);
  const isEqual = sql`${resetBounds(items)} = ${list}`;
  const hasPlainItems = Array.isArray(value) && value.length > 0 && !value.includes(null);
  if (items !== column || !hasPlainItems) return isEqual;
  // The first condition is redundant, but a GIN index serves it.
  return sql`${column} @> ${list} AND ${isEqual}`;
}

/** The list with its items as clients see them, which is to the millisecond for instants. */
function toClientItems(column: Sql, { attribute }: OperandDetails): Sql {
  if (attribute.type.kind !== "datetime") return column;
  const items = sql`SELECT date_trunc('milliseconds', item) FROM unnest(${column}) item`;
  return sql`(CASE WHEN ${column} IS NOT NULL THEN ARRAY(${items}) END)`;
}
