import { and, FALSE, join, or, type Sql, sql, TRUE, trusted } from "../../sql/fragment";
import type { CursorValues } from "./cursor";
import type { OrderKey } from "./ordering";

/** The rows that come after the cursor's in the ordering. */
export function compileKeysetCondition(keys: readonly OrderKey[], values: CursorValues): Sql {
  const first = keys[0]!;
  const isPlain = (key: OrderKey, index: number): boolean =>
    !key.nullable && values[index] !== null && key.isDescending === first.isDescending;
  if (keys.every(isPlain)) {
    // A comparison of whole rows is what an index on the keys can start from.
    const bounds = values.map((value) => sql`${value}`);
    return sql`(${join(keys.map(({ value }) => value))}) ${symbol(first, "")} (${join(bounds)})`;
  }
  const after = keys.reduceRight<Sql>((rest, key, index) => {
    const value = values[index] ?? null;
    const storage = value === null ? sql`${key.value} IS NULL` : sql`${key.value} = ${value}`;
    return or([beyond(key, value), rest === FALSE ? FALSE : and([storage, rest])]);
  }, FALSE);
  // Redundant, but it gives an index on the first key a place to start.
  const canSeek = values[0] !== null && (!first.nullable || first.nullsFirst);
  return and([canSeek ? sql`${first.value} ${symbol(first, "=")} ${values[0]}` : TRUE, after]);
}

function beyond(key: OrderKey, value: string | null): Sql {
  if (value === null) return key.nullsFirst ? sql`${key.value} IS NOT NULL` : FALSE;
  const further = sql`${key.value} ${symbol(key, "")} ${value}`;
  return key.nullable && !key.nullsFirst ? or([further, sql`${key.value} IS NULL`]) : further;
}

function symbol({ isDescending }: OrderKey, orEqual: "" | "="): Sql {
  return trusted((isDescending ? "<" : ">") + orEqual);
}
