import type { Column } from "../../model/model";
import { join, quoteIdentifier, type Sql, sql, trusted } from "../../sql/fragment";
import { quoteTableName } from "../compilation";
import type { StoredKey } from "./key-values";

/**
 * Many values of a column as one parameter, so that their number changes neither the text nor the count of parameters.
 * The branch that is never taken gives it the column's real type, be that an enum, a domain or a citext.
 */
export function toArrayParameter(
  { metadata, model }: Column,
  values: Sql | readonly unknown[],
): Sql {
  const sample = trusted(
    `ARRAY(SELECT ${quoteIdentifier(metadata.databaseName)} FROM ${quoteTableName(model)})`,
  );
  return sql`CASE WHEN FALSE THEN ${sample} ELSE ${values} END`;
}

/** An array for each column of these keys. */
export function toKeyArrays(columns: readonly Column[], keys: readonly StoredKey[]): Sql[] {
  return columns.map((column, index) => {
    const values = keys.map((key) => key[index]);
    return toArrayParameter(column, values);
  });
}

/** The arrays as the item `p` of FROM, with the columns `k0`, `k1`... and `n`, which numbers the keys from 1. */
export function compileKeyTable(arrays: readonly Sql[]): Sql {
  const names = arrays.map((_, index) => `k${index}`).join(", ");
  return sql`unnest(${join(arrays)}) WITH ORDINALITY p(${trusted(names)}, n)`;
}
