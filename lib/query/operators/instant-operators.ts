// The database keeps microseconds, and clients see milliseconds. So an operand means its whole
// millisecond. Only the operand for a key can have microseconds, and it is then exact.
import { isDate } from "node:util/types";
import type { OperatorNames } from "../../metadata/where";
import { type Sql, sql, trusted } from "../../sql/fragment";
import { findMicrosecondDigits } from "../../util/microseconds";
import { buildCommonOperators, buildMembershipOperators, PLAIN_EQUAL } from "./equality-operators";
import type { OperandDetails, Operator, OperatorSet } from "./operator";
import { buildRangeOperators, COMPARISONS, ORDERED_OPERATORS } from "./ordered-operators";
import { compileEndOfMillisecond } from "./typed-comparisons";

const equal: Operator = {
  ...PLAIN_EQUAL,
  sql: (column, operand, { value }) =>
    sql`${column} >= ${operand} AND ${compareWithEnd(column, "<=", value)}`,
};

const lessThanOrEqual: Operator = {
  ...COMPARISONS.lessThanOrEqual,
  sql: (column, _, { value }) => compareWithEnd(column, "<=", value),
};

const greaterThan: Operator = {
  ...COMPARISONS.greaterThan,
  sql: (column, _, { value }) => compareWithEnd(column, ">", value),
};

/** The operators of `DateTime`. */
export const INSTANT_OPERATORS: OperatorSet<OperatorNames["scalar"]> = {
  ...ORDERED_OPERATORS,
  ...buildCommonOperators(equal),
  ...buildMembershipOperators(compileMembership),
  lessThanOrEqual,
  greaterThan,
  ...buildRangeOperators(COMPARISONS.greaterThanOrEqual, lessThanOrEqual),
};

/** Compares the column with the end of the operand's millisecond. */
function compareWithEnd(column: Sql, symbol: "<=" | ">", operand: unknown): Sql {
  const isExact = typeof operand === "string" && findMicrosecondDigits(operand) !== undefined;
  if (isExact) return sql`${column} ${trusted(symbol)} ${operand}`;
  if (isDate(operand)) {
    const next = new Date(operand.getTime() + 1);
    // With a plain parameter, PostgreSQL can skip partitions. But when the clocks change, the next
    // millisecond has another local time.
    if (next.getTimezoneOffset() === operand.getTimezoneOffset()) {
      return symbol === ">" ? sql`${column} >= ${next}` : sql`${column} < ${next}`;
    }
  }
  return sql`${column} ${trusted(symbol)} ${compileEndOfMillisecond(column, sql`${operand}`)}`;
}

function compileMembership(column: Sql, list: Sql, { attribute }: OperandDetails): Sql {
  const isInMillisecond = sql`date_trunc('milliseconds', ${column}) = ANY(${list})`;
  if (!attribute.type.keyPrecision) return isInMillisecond;
  return sql`(${isInMillisecond} OR ${column} = ANY(${list}))`;
}
