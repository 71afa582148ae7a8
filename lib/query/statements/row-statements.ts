import type { Column, Model } from "../../model/model";
import {
  and,
  join,
  quoteIdentifier,
  render,
  type Sql,
  sql,
  type Statement,
  trusted,
} from "../../sql/fragment";
import { quoteTableName } from "../compilation";
import { compileKeyTable, toKeyArrays } from "../keys/column-arrays";
import type { StoredKey } from "../keys/key-values";

/** A value for a column: a parameter, or a piece of SQL. In an insert, `undefined` stands for the default. */
export type ColumnValue = unknown;

/** Expressions over the written row, which a statement returns as `c0`, `c1`... It gets the means to name a column. */
export type Returned = (columnOf: (column: Column) => Sql) => readonly Sql[];

const DEFAULT = trusted("DEFAULT");

/** The result has a row for each row that was inserted, in the same order. */
export function insertStatement(
  model: Model,
  columns: readonly Column[],
  rows: readonly (readonly ColumnValue[])[],
  returned: Returned,
): Statement {
  const table = trusted(quoteTableName(model));
  const outputs = returning(trusted("1"), returned(nameOf));
  if (columns.length === 0) {
    return render(
      sql`INSERT INTO ${table} SELECT FROM generate_series(1, ${rows.length}) ${outputs}`,
    );
  }
  const tuples = rows.map(
    (row) => sql`(${join(row.map((value) => (value === undefined ? DEFAULT : sql`${value}`)))})`,
  );
  return render(
    sql`INSERT INTO ${table}(${join(columns.map(nameOf))}) VALUES ${join(tuples)} ${outputs}`,
  );
}

/** What one statement does to some rows of a table. */
export interface RowsUpdate {
  /** The columns that take a value from each row. */
  readonly columns: readonly Column[];
  readonly rows: readonly { readonly key: StoredKey; readonly values: readonly ColumnValue[] }[];
  /** The columns that get the current time, one more than they had, and NULL. */
  readonly stamped: readonly Column[];
  readonly counted: readonly Column[];
  readonly cleared: readonly Column[];
  readonly returned: Returned;
}

/** The result has a row for each row that was updated, with its position in `rows` as `n`, from 1. */
export function updateStatement(model: Model, update: RowsUpdate): Statement {
  return render(
    update.rows.length === 1 ? updateOneRow(model, update) : updateManyRows(model, update),
  );
}

function updateOneRow(model: Model, update: RowsUpdate): Sql {
  const { key, values } = update.rows[0]!;
  const sources = values.map((value) => sql`${value}`);
  const start = sql`UPDATE ${trusted(quoteTableName(model))} SET ${assignments(update, sources, nameOf)}`;
  const isRow = and(model.primary.map((column, index) => sql`${nameOf(column)} = ${key[index]}`));
  return sql`${start} WHERE ${isRow} ${returning(trusted("1"), update.returned(nameOf))}`;
}

function updateManyRows(model: Model, update: RowsUpdate): Sql {
  const { columns, rows, returned } = update;
  const table = trusted(quoteTableName(model));
  const given = [...model.primary, ...columns];
  // A first row of NULLs matches nothing, and gives the parameters below it their columns' types.
  const types = sql`(0, ${join(given.map((column) => sql`(SELECT ${nameOf(column)} FROM ${table} WHERE FALSE)`))})`;
  const tuples = rows.map(({ key, values }, index) => {
    const items = [...key, ...values].map((value) => sql`${value}`);
    return sql`(${trusted(String(index + 1))}, ${join(items)})`;
  });
  const names = trusted(given.map((_, index) => `k${index}`).join(", "));
  const sources = columns.map((_, index) => trusted(`p.k${model.primary.length + index}`));
  const start = sql`UPDATE ${table} j SET ${assignments(update, sources, qualifiedNameOf)}`;
  const from = sql`FROM (VALUES ${join([types, ...tuples])}) p(n, ${names})`;
  return sql`${start} ${from} WHERE ${matchesKeys(model.primary)} ${returning(trusted("p.n"), returned(qualifiedNameOf))}`;
}

function assignments(
  update: RowsUpdate,
  sources: readonly Sql[],
  oldValueOf: (column: Column) => Sql,
): Sql {
  return join([
    ...update.columns.map((column, index) => sql`${nameOf(column)} = ${sources[index]}`),
    ...update.stamped.map((column) => sql`${nameOf(column)} = CURRENT_TIMESTAMP`),
    ...update.counted.map((column) => sql`${nameOf(column)} = ${oldValueOf(column)} + 1`),
    ...update.cleared.map((column) => sql`${nameOf(column)} = NULL`),
  ]);
}

/** The result has a row for each row that was deleted, with the position of its key as `n`, from 1. */
export function deleteStatement(
  model: Model,
  columns: readonly Column[],
  keys: readonly StoredKey[],
): Statement {
  return render(sql`${deleteByKeys(model, columns, keys)} RETURNING p.n::int AS n`);
}

/** The same without a result, for keys that any number of rows may have. */
export function deleteAllStatement(
  model: Model,
  columns: readonly Column[],
  keys: readonly StoredKey[],
): Statement {
  return render(deleteByKeys(model, columns, keys));
}

function deleteByKeys(model: Model, columns: readonly Column[], keys: readonly StoredKey[]): Sql {
  const start = sql`DELETE FROM ${trusted(quoteTableName(model))} j USING ${compileKeyTable(toKeyArrays(columns, keys))}`;
  return sql`${start} WHERE ${matchesKeys(columns)}`;
}

/** Adds the rows that a junction table lacks. The result has a row for each that was added. */
export function insertPairsStatement(
  junction: Model,
  columns: readonly Column[],
  keys: readonly StoredKey[],
  skipsDuplicates: boolean,
): Statement {
  const table = trusted(quoteTableName(junction));
  const isMissing = sql`NOT EXISTS (SELECT FROM ${table} j WHERE ${matchesKeys(columns)})`;
  const values = trusted(columns.map((_, index) => `p.k${index}`).join(", "));
  const source = sql`SELECT DISTINCT ${values} FROM ${compileKeyTable(toKeyArrays(columns, keys))} WHERE ${isMissing}`;
  const onConflict = trusted(skipsDuplicates ? " ON CONFLICT DO NOTHING" : "");
  return render(
    sql`INSERT INTO ${table} (${join(columns.map(nameOf))}) ${source}${onConflict} RETURNING 1`,
  );
}

/** The result has the position as `n`, from 1, of each key that some row has. */
export function presentKeysStatement(
  model: Model,
  columns: readonly Column[],
  keys: readonly StoredKey[],
): Statement {
  const isPresent = sql`EXISTS (SELECT FROM ${trusted(quoteTableName(model))} j WHERE ${matchesKeys(columns)})`;
  return render(
    sql`SELECT p.n::int AS n FROM ${compileKeyTable(toKeyArrays(columns, keys))} WHERE ${isPresent}`,
  );
}

/** The result has the number of rows that have one of the keys as `n`. */
export function countStatement(
  model: Model,
  columns: readonly Column[],
  keys: readonly StoredKey[],
): Statement {
  const tables = sql`${trusted(quoteTableName(model))} j, ${compileKeyTable(toKeyArrays(columns, keys))}`;
  return render(sql`SELECT count(*) AS n FROM ${tables} WHERE ${matchesKeys(columns)}`);
}

function returning(position: Sql, expressions: readonly Sql[]): Sql {
  const named = expressions.map(
    (expression, index) => sql`${expression} AS ${trusted(`c${index}`)}`,
  );
  return sql`RETURNING ${join([sql`${position} AS n`, ...named])}`;
}

function nameOf({ metadata }: Column): Sql {
  return trusted(quoteIdentifier(metadata.databaseName));
}

function qualifiedNameOf(column: Column): Sql {
  return sql`j.${nameOf(column)}`;
}

function matchesKeys(columns: readonly Column[]): Sql {
  return and(
    columns.map((column, index) => sql`${qualifiedNameOf(column)} = ${trusted(`p.k${index}`)}`),
  );
}
