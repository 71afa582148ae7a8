import { and, FALSE, join, or, type Sql, sql, trusted } from "../../sql/fragment";
import type { CursorValues } from "./cursor";
import type { OrderKey } from "./ordering";

/** Compiles the condition that a row comes after the cursor's row in the ordering. */
export function compileKeysetCondition(keys: readonly OrderKey[], values: CursorValues): Sql {
  const firstKey = keys[0]!;
  const operator = getAfterOperator(firstKey);

  if (canCompareAsRows(keys, values)) {
    // The database can start a scan of an index on the keys from a row comparison.
    const rowValues = join(keys.map((key) => key.value));
    const cursorValues = join(values.map((value) => sql`${value}`));
    return sql`(${rowValues}) ${trusted(operator)} (${cursorValues})`;
  }

  const isAfter = compileKeyByKey(keys, values);
  const areNullsLast = firstKey.nullable && !firstKey.nullsFirst;
  if (values[0] === null || areNullsLast) return isAfter;

  // This bound is redundant, but it gives a scan of an index on the first key a place to start.
  const bound = sql`${firstKey.value} ${trusted(`${operator}=`)} ${values[0]}`;
  return and([bound, isAfter]);
}

/** A row comparison such as `(a, b) > (1, 2)` needs a single direction, and no nulls. */
function canCompareAsRows(keys: readonly OrderKey[], values: CursorValues): boolean {
  const { isDescending } = keys[0]!;
  return keys.every(
    (key, index) => !key.nullable && values[index] !== null && key.isDescending === isDescending,
  );
}

/** Compiles `a > 1 OR (a = 1 AND (b > 2 OR ...))`, from the last key to the first. */
function compileKeyByKey(keys: readonly OrderKey[], values: CursorValues): Sql {
  let condition = FALSE;
  for (let index = keys.length - 1; index >= 0; index--) {
    const key = keys[index]!;
    const value = values[index] ?? null;
    const alternatives = [compileIsAfter(key, value)];
    if (condition !== FALSE) alternatives.push(and([compileIsEqual(key, value), condition]));
    condition = or(alternatives);
  }
  return condition;
}

function compileIsEqual(key: OrderKey, value: string | null): Sql {
  if (value === null) return sql`${key.value} IS NULL`;
  return sql`${key.value} = ${value}`;
}

function compileIsAfter(key: OrderKey, value: string | null): Sql {
  if (value === null) return key.nullsFirst ? sql`${key.value} IS NOT NULL` : FALSE;
  const isAfter = sql`${key.value} ${trusted(getAfterOperator(key))} ${value}`;
  if (key.nullable && !key.nullsFirst) return or([isAfter, sql`${key.value} IS NULL`]);
  return isAfter;
}

function getAfterOperator({ isDescending }: OrderKey): "<" | ">" {
  return isDescending ? "<" : ">";
}
