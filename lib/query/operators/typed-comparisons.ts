import { isDate } from "node:util/types";
import { findColumnFacts } from "../../sql/catalog/column-facts";
import { constant, type Sql, sql, trusted } from "../../sql/fragment";
import { lacksEquality } from "../../sql/values/column-types";
import { findMicrosecondDigits } from "../../util/microseconds";
import type { OperandDetails } from "./operator";

/** Gives a parameter the column's real type. The database drops the branch that is never taken before it plans. */
function withTypeOf(column: Sql, parameter: Sql): Sql {
  return sql`(CASE WHEN FALSE THEN ${column} ELSE ${parameter} END)`;
}

/** The last microsecond of the millisecond that starts at `time`, in the type of the column. */
export function compileEndOfMillisecond(column: Sql, time: Sql): Sql {
  return sql`(${withTypeOf(column, time)} + interval '999 microseconds')`;
}

/**
 * The database keeps microseconds and clients see milliseconds, so an operand stands for its whole millisecond. Only
 * that of a key can have microseconds, and is then exact.
 */
export function compareWithMillisecond(column: Sql, symbol: "<=" | ">", operand: unknown): Sql {
  const isExact = typeof operand === "string" && findMicrosecondDigits(operand) !== undefined;
  if (isExact) return sql`${column} ${trusted(symbol)} ${operand}`;
  if (isDate(operand)) {
    const next = new Date(operand.getTime() + 1);
    // A plain parameter lets the planner skip partitions. It will not do at the moment when the clocks change.
    if (next.getTimezoneOffset() === operand.getTimezoneOffset()) {
      return symbol === ">" ? sql`${column} >= ${next}` : sql`${column} < ${next}`;
    }
  }
  return sql`${column} ${trusted(symbol)} ${compileEndOfMillisecond(column, sql`${operand}`)}`;
}

/** Whether a time is one of a list, by the rule of `compareWithMillisecond`. */
export function compileTimeMembership(column: Sql, list: Sql, { attribute }: OperandDetails): Sql {
  const isInMillisecond = sql`date_trunc('milliseconds', ${column}) = ANY(${list})`;
  return attribute.type.keyPrecision
    ? sql`(${isInMillisecond} OR ${column} = ANY(${list}))`
    : isInMillisecond;
}

/** Matches a pattern. Like `citext`, a collation that ignores case does so here too. */
export function compileLike(
  column: Sql,
  pattern: string,
  { attribute, ignoreCase }: OperandDetails,
): Sql {
  const text = attribute.type.kind === "text" ? column : sql`(${column})::text`;
  const collation = attribute.column && findColumnFacts(attribute.column.metadata)?.collation;
  if (!collation) return ignoreCase ? sql`${text} ILIKE ${pattern}` : sql`${text} LIKE ${pattern}`;
  const needsFolding = ignoreCase && !collation.ignoresCase;
  if (collation.supportsLike && !needsFolding) return sql`${text} LIKE ${pattern}`;
  // Only ICU has nondeterministic collations, so its root collation exists. The default one may know only ASCII's cases.
  const plain = sql`(${text}) COLLATE pg_catalog."und-x-icu"`;
  return ignoreCase || collation.ignoresCase
    ? sql`${plain} ILIKE ${pattern}`
    : sql`${plain} LIKE ${pattern}`;
}

/** To `=`, arrays differ if they start at different subscripts, which clients never see. A slice starts at 1. */
function withoutBounds(array: Sql): Sql {
  return sql`(${array})[:]`;
}

/** A list with its items as clients see them, which is to the millisecond for times. */
export function asVisibleList(column: Sql, { attribute }: OperandDetails): Sql {
  if (attribute.type.kind !== "datetime") return column;
  const items = sql`SELECT date_trunc('milliseconds', item) FROM unnest(${column}) item`;
  return sql`(CASE WHEN ${column} IS NOT NULL THEN ARRAY(${items}) END)`;
}

/** Whether a list has the same items in the same order. */
export function compileListEquality(column: Sql, list: Sql, details: OperandDetails): Sql {
  const { value } = details;
  const visible = asVisibleList(column, details);
  const isEqual = sql`${withoutBounds(visible)} = ${list}`;
  const canUseIndex =
    visible === column && Array.isArray(value) && value.length > 0 && !value.includes(null);
  // Redundant, but a GIN index serves it.
  return canUseIndex ? sql`${column} @> ${list} AND ${isEqual}` : isEqual;
}

const NEGATIVE_ZERO = constant("-0(?![.0-9])");

/** Equality for the types that have no other comparison. The operand is as `encodeValue` gave it. */
export function compileOpaqueEquality(
  column: Sql,
  operand: Sql,
  { attribute: { type } }: OperandDetails,
): Sql {
  const { structure } = type;
  if (structure === "simple-array") return sql`${column} = ${operand}`;
  if (structure === "simple-json") return sql`(${column})::jsonb = ${operand}`;
  if (structure === "geometry" || structure === "geography") {
    return sql`ST_AsGeoJSON(${column})::jsonb = ${operand}`;
  }
  if (type.list && type.kind === "json") {
    return sql`to_jsonb(${column}) = to_jsonb(${operand}::jsonb[])`;
  }

  const isArray = type.list || type.holdsArray;
  const stored = isArray ? withoutBounds(column) : column;
  const typed = withTypeOf(column, operand);
  const given = isArray ? withoutBounds(typed) : typed;
  const hasCoordinates = structure === "point" || structure === "circle" || structure === "cube";
  if (!hasCoordinates && !lacksEquality(type)) return sql`${stored} = ${given}`;
  const print = (value: Sql): Sql => {
    // Unlike a cast, this is the text that clients read.
    const text = sql`format('%s', ${value})`;
    // JSON sends -0 as 0.
    return hasCoordinates ? sql`regexp_replace(${text}, ${NEGATIVE_ZERO}, '0', 'g')` : text;
  };
  return sql`${column} IS NOT NULL AND ${print(stored)} = ${print(given)}`;
}
