import { EMPTY, join, type Sql, sql, trusted } from "../../../sql/fragment";
import type { SortDirection, SortKey } from "../../../tree/expression";

/** Prints ` ORDER BY ...`, or nothing for no keys. `printKey` gives the value of one key. */
export function printOrderBy<Key extends SortDirection & Pick<SortKey, "isConstant">>(
  keys: readonly Key[],
  printKey: (key: Key, index: number) => Sql,
): Sql {
  const terms = keys.flatMap((key, index) => {
    if (key.isConstant) return [];
    return [sql`${printKey(key, index)}${trusted(printDirection(key))}`];
  });
  return terms.length === 0 ? EMPTY : sql` ORDER BY ${join(terms)}`;
}

/** Prints the ORDER BY of rows whose sort values are the columns `o0`, `o1`... */
export function printOrderByNames(keys: readonly SortDirection[], prefix = ""): Sql {
  return printOrderBy(keys, (_, index) => trusted(`${prefix}o${index}`));
}

/**
 * Prints what follows a key in ORDER BY. It leaves out defaults, so that a plain index serves a
 * column without nulls in both directions.
 */
export function printDirection({ isDescending, nullsFirst, nullable }: SortDirection): string {
  const direction = isDescending ? " DESC" : "";
  const hasDefaultNulls = nullsFirst === isDescending;
  if (!nullable || hasDefaultNulls) return direction;
  return direction + (nullsFirst ? " NULLS FIRST" : " NULLS LAST");
}
