import { createHash } from "node:crypto";
import type { Column, Model } from "../model/model";
import { join, quoteIdentifier, render, type Sql, sql, type Statement, trusted } from "../sql/fragment";
import { keyArrays, keyTable } from "./column-arrays";
import { tableName } from "./compilation";
import type { Key } from "./keys";

/**
 * Inserts rows that have a value for each of `columns`, where `undefined` stands for the column's default. The result
 * has a row for each, in the same order, with the `returned` columns as `c0`, `c1`...
 */
export function insertRows(
  model: Model,
  columns: readonly string[],
  rows: readonly (readonly unknown[])[],
  returned: readonly string[],
): Statement {
  const values: unknown[] = [];
  const tuples = rows.map((row) => row.map((value) => (value === undefined ? "DEFAULT" : `$${values.push(value)}`)));
  const target = `${tableName(model)}(${columns.map(quoteIdentifier).join(", ")})`;
  const outputs = returned.map((name, index) => `${quoteIdentifier(name)} AS c${index}`).join(", ");
  const source = tuples.map((tuple) => `(${tuple.join(", ")})`).join(", ");
  return { text: `INSERT INTO ${target} VALUES ${source}${outputs && ` RETURNING ${outputs}`}`, values, arguments: [] };
}

/** Adds the rows that a junction table lacks. */
export function insertPairs(junction: Model, columns: readonly Column[], rows: readonly Key[]): Statement {
  const table = trusted(tableName(junction));
  const names = trusted(columns.map(nameOf).join(", "));
  const missing = sql`NOT EXISTS (SELECT FROM ${table} j WHERE ${matches(columns)})`;
  const keys = trusted(columns.map((_, index) => `p.k${index}`).join(", "));
  const source = sql`SELECT DISTINCT ${keys} FROM ${keyTable(keyArrays(columns, rows))} WHERE ${missing}`;
  return render(sql`INSERT INTO ${table} (${names}) ${source} ON CONFLICT DO NOTHING`);
}

export function deletePairs(junction: Model, columns: readonly Column[], rows: readonly Key[]): Statement {
  const table = trusted(tableName(junction));
  return render(sql`DELETE FROM ${table} j USING ${keyTable(keyArrays(columns, rows))} WHERE ${matches(columns)}`);
}

/** What one statement does to many rows of a table. */
export interface BulkUpdate {
  /** The columns that take a value from each row. */
  readonly columns: readonly Column[];
  /** Each row's primary key, followed by its values. */
  readonly rows: readonly Key[];
  /** The columns that get the current time, one more than they had, and NULL. */
  readonly stamped: readonly Column[];
  readonly counted: readonly Column[];
  readonly cleared: readonly Column[];
  readonly returned: readonly Column[];
}

/** Each row of the result has its position in `rows` as `n`, and the returned columns as `c0`, `c1`... */
export function updateRows(
  model: Model,
  { columns, rows, stamped, counted, cleared, returned }: BulkUpdate,
): Statement {
  const table = tableName(model);
  const given = [...model.primary, ...columns];
  // A first row of NULLs matches nothing, and gives the parameters below it their columns' types.
  const types = trusted(`(0, ${given.map((it) => `(SELECT ${nameOf(it)} FROM ${table} WHERE FALSE)`).join(", ")})`);
  const tuples = rows.map((row, index) => sql`(${trusted(String(index))}, ${join(row.map((value) => sql`${value}`))})`);
  const assignments = [
    ...columns.map((it, index) => `${nameOf(it)} = p.k${model.primary.length + index}`),
    ...stamped.map((it) => `${nameOf(it)} = CURRENT_TIMESTAMP`),
    ...counted.map((it) => `${nameOf(it)} = j.${nameOf(it)} + 1`),
    ...cleared.map((it) => `${nameOf(it)} = NULL`),
  ];
  const source = sql`(VALUES ${join([types, ...tuples])}) p(n, ${trusted(given.map((_, index) => `k${index}`).join(", "))})`;
  const outputs = trusted(["p.n", ...returned.map((it, index) => `j.${nameOf(it)} AS c${index}`)].join(", "));
  const start = trusted(`UPDATE ${table} j SET ${assignments.join(", ")}`);
  return render(sql`${start} FROM ${source} WHERE ${matches(model.primary)} RETURNING ${outputs}`);
}

/** Whether a column's value can be a plain parameter. TypeORM wraps these others in a function call. */
export function isPlainParameter({ type }: Column): boolean {
  return type.storedAs !== "geometry" && type.storedAs !== "geography";
}

function nameOf({ metadata }: Column): string {
  return quoteIdentifier(metadata.databaseName);
}

function matches(columns: readonly Column[]): Sql {
  return trusted(columns.map((column, index) => `j.${nameOf(column)} = p.k${index}`).join(" AND "));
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
