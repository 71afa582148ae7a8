import { and, FALSE, join, or, type Sql, sql, TRUE, trusted } from "../../../sql/fragment";
import type { Keyset, SortDirection, Value } from "../../../tree/expression";

/** One key of a keyset: its direction, the row's value, and the cursor's. */
interface Bound extends SortDirection {
  readonly value: Sql;
  readonly cursor: Sql | null;
}

/** Prints the condition that a row comes after a cursor's row. `values` are the row's. */
export function printKeyset(keyset: Keyset, values: readonly Sql[]): Sql {
  const bounds = keyset.keys.map((key, index): Bound => {
    return { ...key, value: values[index]!, cursor: keyset.values[index] ?? null };
  });
  const first = bounds[0]!;
  const operator = getAfterOperator(first);

  if (canCompareAsRows(keyset)) {
    // The database can start a scan of an index on the keys from a row comparison.
    const symbol = keyset.isInclusive ? `${operator}=` : operator;
    return sql`(${join(values)}) ${trusted(symbol)} (${join(keyset.values as Sql[])})`;
  }

  const isAfter = printKeyByKey(bounds, keyset.isInclusive);
  const areNullsLast = first.nullable && !first.nullsFirst;
  if (first.cursor === null || areNullsLast) return isAfter;
  // This bound is redundant, but it gives a scan of an index on the first key a place to start.
  return and([sql`${first.value} ${trusted(`${operator}=`)} ${first.cursor}`, isAfter]);
}

/** `(a, b) > (1, 2)` needs a single direction and no nulls. An index serves it on one table only. */
function canCompareAsRows({ keys, values }: Keyset): boolean {
  const first = keys[0]!;
  return keys.every((key, index) => {
    if (key.nullable || values[index] === null) return false;
    return key.isDescending === first.isDescending && areOfSameRow(key.value, first.value);
  });
}

function areOfSameRow(one: Value, other: Value): boolean {
  return one.kind === "column" && other.kind === "column" && one.alias === other.alias;
}

/** Prints `a > 1 OR (a = 1 AND (b > 2 OR ...))`, from the last key to the first. */
function printKeyByKey(bounds: readonly Bound[], isInclusive: boolean): Sql {
  let condition = isInclusive ? TRUE : FALSE;
  for (const bound of bounds.toReversed()) {
    const alternatives = [printIsAfter(bound)];
    if (condition !== FALSE) alternatives.push(and([printIsEqual(bound), condition]));
    condition = or(alternatives);
  }
  return condition;
}

function printIsEqual({ value, cursor }: Bound): Sql {
  return cursor === null ? sql`${value} IS NULL` : sql`${value} = ${cursor}`;
}

function printIsAfter(bound: Bound): Sql {
  const { value, cursor, nullable, nullsFirst } = bound;
  if (cursor === null) return nullsFirst ? sql`${value} IS NOT NULL` : FALSE;
  const isAfter = sql`${value} ${trusted(getAfterOperator(bound))} ${cursor}`;
  if (nullable && !nullsFirst) return or([isAfter, sql`${value} IS NULL`]);
  return isAfter;
}

function getAfterOperator({ isDescending }: SortDirection): "<" | ">" {
  return isDescending ? "<" : ">";
}
