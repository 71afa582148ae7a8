import type { Column } from "../../model/model";
import { join, type Sql, sql, trusted } from "../../sql/fragment";
import type { StoredKey } from "../../sql/key-values";
import { quoteIdentifier, quoteTableName } from "./quoting";

/**
 * Binds many values of a column as one array parameter, so that the statement's text and its number
 * of parameters do not depend on how many there are. The CASE branch that is never taken makes
 * PostgreSQL infer the column's real type, which may be an enum, a domain or citext.
 */
export function toArrayParameter(
  { metadata, model }: Column,
  values: Sql | readonly unknown[],
): Sql {
  const columnName = quoteIdentifier(metadata.databaseName);
  const sample = trusted(`ARRAY(SELECT ${columnName} FROM ${quoteTableName(model)})`);
  return sql`CASE WHEN FALSE THEN ${sample} ELSE ${values} END`;
}

/** Binds a list of keys as one array parameter per key column. */
export function toKeyArrays(columns: readonly Column[], keys: readonly StoredKey[]): Sql[] {
  return columns.map((column, index) => {
    const values = keys.map((key) => key[index]);
    return toArrayParameter(column, values);
  });
}

/**
 * Compiles the arrays as a FROM item with the alias `p`. It has a row per key, with the key's parts
 * in the columns `k0`, `k1`... and its position, counted from 1, in `n`.
 */
export function compileKeyTable(arrays: readonly Sql[]): Sql {
  const names = arrays.map((_, index) => `k${index}`).join(", ");
  return sql`unnest(${join(arrays)}) WITH ORDINALITY p(${trusted(names)}, n)`;
}
