import { createHash } from "node:crypto";
import type { Column, Model } from "../model/model";
import { join, quoteIdentifier, render, type Sql, sql, type Statement, trusted } from "../sql/fragment";
import { tableName } from "./compilation";
import type { Key } from "./keys";

/** Adds the rows that a junction table lacks. */
export function insertPairs(junction: Model, columns: readonly Column[], rows: readonly Key[]): Statement {
  const table = trusted(tableName(junction));
  const names = trusted(columns.map(nameOf).join(", "));
  const missing = sql`NOT EXISTS (SELECT FROM ${table} j WHERE ${matches(columns)})`;
  const source = sql`SELECT DISTINCT * FROM ${pairList(junction, columns, rows)} WHERE ${missing}`;
  return render(sql`INSERT INTO ${table} (${names}) ${source} ON CONFLICT DO NOTHING`);
}

export function deletePairs(junction: Model, columns: readonly Column[], rows: readonly Key[]): Statement {
  const table = trusted(tableName(junction));
  return render(sql`DELETE FROM ${table} j USING ${pairList(junction, columns, rows)} WHERE ${matches(columns)}`);
}

function nameOf({ metadata }: Column): string {
  return quoteIdentifier(metadata.databaseName);
}

function matches(columns: readonly Column[]): Sql {
  return trusted(columns.map((column, index) => `j.${nameOf(column)} = p.k${index}`).join(" AND "));
}

/** One array per column. The branch that is never taken gives each its column's real type. */
function pairList(junction: Model, columns: readonly Column[], rows: readonly Key[]): Sql {
  const arrays = columns.map((column, index) => {
    const sample = trusted(`ARRAY(SELECT ${nameOf(column)} FROM ${tableName(junction)})`);
    return sql`CASE WHEN FALSE THEN ${sample} ELSE ${rows.map((row) => row[index])} END`;
  });
  return sql`unnest(${join(arrays)}) p(${trusted(columns.map((_, index) => `k${index}`).join(", "))})`;
}

/** The server's table of locks is small, so the keys of one table share this many. */
const LOCKS_PER_TABLE = 256;

/** Makes other transactions that claim the same keys wait for this one. A row that does not exist has no lock. */
export function claimKeys(model: Model, keys: readonly Key[]): Statement {
  // A column may ignore case, as citext and uuid do.
  const slots = new Set(keys.map((key) => digest(key.join("\n").toLowerCase()) & (LOCKS_PER_TABLE - 1)));
  const sorted = [...slots].sort((one, other) => one - other);
  const space = digest(`fresnel ${tableName(model)}`);
  return render(sql`SELECT pg_advisory_xact_lock(${space}::int, slot) FROM unnest(${sorted}::int[]) slot`);
}

function digest(text: string): number {
  return createHash("sha256").update(text).digest().readInt32BE();
}
