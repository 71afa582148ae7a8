// The database keeps microseconds, and clients see milliseconds. So an operand means its whole
// millisecond. Only the operand for a key can have microseconds, and it is then exact.
import { isDate } from "node:util/types";
import { type Sql, sql, trusted } from "../../../sql/fragment";
import type { Slot } from "../../../sql/recording";
import type { ComparisonSymbol } from "../../../tree/expression";
import { findMicrosecondDigits } from "../../../util/microseconds";
import type { Operand } from "../../operators";
import { endOfMillisecond, truncateToMillisecond } from "./typed-comparisons";

/** Compares an instant with the millisecond that the operand means. */
export function compareInstant(column: Sql, symbol: ComparisonSymbol, operand: Slot): Sql {
  if (symbol === "<" || symbol === ">=") return sql`${column} ${trusted(symbol)} ${operand}`;
  if (symbol === "=") {
    return sql`${column} >= ${operand} AND ${compareWithEnd(column, "<=", operand)}`;
  }
  return compareWithEnd(column, symbol, operand);
}

/** Whether an instant lies in one of the milliseconds that the operand lists. */
export function isInstantIn(column: Sql, { value: list, attribute }: Operand): Sql {
  const isInMillisecond = sql`${truncateToMillisecond(column)} = ANY(${list})`;
  if (!attribute.type.keyPrecision) return isInMillisecond;
  return sql`(${isInMillisecond} OR ${column} = ANY(${list}))`;
}

/** Compares the column with the end of the operand's millisecond. */
function compareWithEnd(column: Sql, symbol: "<=" | ">", operand: Slot): Sql {
  if (operand.decide(isExact)) return sql`${column} ${trusted(symbol)} ${operand}`;

  // With a plain parameter, PostgreSQL can skip partitions.
  const next = operand.map(findNextMillisecond);
  if (next.decide((time) => time !== undefined)) {
    return symbol === ">" ? sql`${column} >= ${next}` : sql`${column} < ${next}`;
  }
  return sql`${column} ${trusted(symbol)} ${endOfMillisecond(column, sql`${operand}`)}`;
}

function isExact(operand: unknown): boolean {
  return typeof operand === "string" && findMicrosecondDigits(operand) !== undefined;
}

/** There is none when the clocks change, since the next millisecond then has another local time. */
function findNextMillisecond(operand: unknown): Date | undefined {
  if (!isDate(operand)) return undefined;
  const next = new Date(operand.getTime() + 1);
  return next.getTimezoneOffset() === operand.getTimezoneOffset() ? next : undefined;
}
