import type { Column, Model } from "../../../model/model";
import { and, join, render, type Sql, sql, type Statement, trusted } from "../../../sql/fragment";
import type { TableTraits } from "../../catalog";
import type {
  ColumnValue,
  ReturningBuilder,
  RowsByKey,
  RowsInsert,
  RowsUpdate,
} from "../../writes";
import { compileKeyTable, toKeyArrays } from "../column-arrays";
import { quoteIdentifier, quoteTableName } from "../quoting";

// In these statements, the model's table has the alias `j`, and the given keys or rows have `p`.

const DEFAULT = trusted("DEFAULT");

/** Builds an INSERT. The result has a row for each inserted row, in the same order. */
export function insertStatement(
  model: Model,
  { columns, rows, returned }: RowsInsert,
  traits: TableTraits,
): Statement {
  const table = compileTableName(model);
  const outputs = [...returned(compileColumnName), ...compileTypeProbes(traits, columns)];
  const returning = compileReturning(trusted("1"), outputs);
  if (columns.length === 0) {
    return render(
      sql`INSERT INTO ${table} SELECT FROM generate_series(1, ${rows.length}) ${returning}`,
    );
  }
  const columnList = join(columns.map(compileColumnName));
  const tuples = rows.map((row) => sql`(${join(row.map(compileInsertedValue))})`);
  return render(sql`INSERT INTO ${table}(${columnList}) VALUES ${join(tuples)} ${returning}`);
}

/**
 * Builds an UPDATE by primary key. The result has a row for each updated row, with its position in
 * `rows` as `n`, from 1.
 */
export function updateStatement(model: Model, update: RowsUpdate, traits: TableTraits): Statement {
  const probes = compileTypeProbes(traits, [...model.primary, ...update.columns]);
  const returned: ReturningBuilder = (compileColumn) => [
    ...update.returned(compileColumn),
    ...probes,
  ];
  const compile = update.rows.length === 1 ? compileSingleRowUpdate : compileMultiRowUpdate;
  return render(compile(model, { ...update, returned }));
}

/**
 * Builds a DELETE of the rows that have one of the keys. The result has a row for each deleted row,
 * with the position of its key as `n`, from 1.
 */
export function deleteStatement(rows: RowsByKey, traits: TableTraits): Statement {
  const returning = compileReturning(trusted("p.n::int"), compileTypeProbes(traits, rows.columns));
  return render(sql`${compileDelete(rows)} ${returning}`);
}

/** Like `deleteStatement`, but without a result, for keys that any number of rows may have. */
export function deleteAllStatement(rows: RowsByKey): Statement {
  return render(compileDelete(rows));
}

/** Builds an INSERT of the rows that a junction table lacks. The result has a row for each. */
export function insertPairsStatement(
  { model, columns, keys }: RowsByKey,
  traits: TableTraits,
): Statement {
  const table = compileTableName(model);
  const columnList = join(columns.map(compileColumnName));
  const values = trusted(columns.map((_, index) => `p.k${index}`).join(", "));
  const keyTable = compileKeyTable(toKeyArrays(columns, keys));
  const isMissing = sql`NOT EXISTS (SELECT FROM ${table} j WHERE ${compileKeyMatch(columns)})`;
  const missingRows = sql`SELECT DISTINCT ${values} FROM ${keyTable} WHERE ${isMissing}`;
  const onConflict = trusted(traits.skipsDuplicates ? " ON CONFLICT DO NOTHING" : "");
  const returning = compileReturning(trusted("1"), compileTypeProbes(traits, columns));
  return render(sql`INSERT INTO ${table} (${columnList}) ${missingRows}${onConflict} ${returning}`);
}

/** Builds a SELECT of the position of each key that some row has, as `n`, from 1. */
export function presentKeysStatement({ model, columns, keys }: RowsByKey): Statement {
  const table = compileTableName(model);
  const keyTable = compileKeyTable(toKeyArrays(columns, keys));
  const isPresent = sql`EXISTS (SELECT FROM ${table} j WHERE ${compileKeyMatch(columns)})`;
  return render(sql`SELECT p.n::int AS n FROM ${keyTable} WHERE ${isPresent}`);
}

/** Builds a SELECT of the number of rows that have one of the keys, as `count`. */
export function countStatement({ model, columns, keys }: RowsByKey): Statement {
  const table = compileTableName(model);
  const keyTable = compileKeyTable(toKeyArrays(columns, keys));
  const hasKey = compileKeyMatch(columns);
  return render(sql`SELECT count(*) AS count FROM ${table} j, ${keyTable} WHERE ${hasKey}`);
}

function compileInsertedValue(value: ColumnValue): Sql {
  return value === undefined ? DEFAULT : sql`${value}`;
}

function compileSingleRowUpdate(model: Model, update: RowsUpdate): Sql {
  const { key, values } = update.rows[0]!;
  const newValues = values.map((value) => sql`${value}`);
  const assignments = compileAssignments(update, newValues, compileColumnName);
  const hasKey = and(
    model.primary.map((column, index) => sql`${compileColumnName(column)} = ${key[index]}`),
  );
  const returning = compileReturning(trusted("1"), update.returned(compileColumnName));
  return sql`UPDATE ${compileTableName(model)} SET ${assignments} WHERE ${hasKey} ${returning}`;
}

/** Joins the table to a VALUES list, in which each row has its position, key and new values. */
function compileMultiRowUpdate(model: Model, update: RowsUpdate): Sql {
  const { columns, rows, returned } = update;
  const table = compileTableName(model);
  const givenColumns = [...model.primary, ...columns];

  // A first row of NULLs matches nothing, and gives the parameters below it their columns' types.
  const typedNulls = givenColumns.map(
    (column) => sql`(SELECT ${compileColumnName(column)} FROM ${table} WHERE FALSE)`,
  );
  const typeRow = sql`(0, ${join(typedNulls)})`;
  const tuples = rows.map(({ key, values }, index) => {
    const items = [...key, ...values].map((value) => sql`${value}`);
    return sql`(${trusted(String(index + 1))}, ${join(items)})`;
  });
  const names = trusted(givenColumns.map((_, index) => `k${index}`).join(", "));
  const from = sql`(VALUES ${join([typeRow, ...tuples])}) p(n, ${names})`;

  const newValues = columns.map((_, index) => trusted(`p.k${model.primary.length + index}`));
  const assignments = compileAssignments(update, newValues, compileQualifiedName);
  const hasKey = compileKeyMatch(model.primary);
  const returning = compileReturning(trusted("p.n"), returned(compileQualifiedName));
  return sql`UPDATE ${table} j SET ${assignments} FROM ${from} WHERE ${hasKey} ${returning}`;
}

function compileAssignments(
  { columns, timestamped, incremented, cleared }: RowsUpdate,
  newValues: readonly Sql[],
  compileOldValue: (column: Column) => Sql,
): Sql {
  return join([
    ...columns.map((column, index) => sql`${compileColumnName(column)} = ${newValues[index]}`),
    ...timestamped.map((column) => sql`${compileColumnName(column)} = CURRENT_TIMESTAMP`),
    ...incremented.map(
      (column) => sql`${compileColumnName(column)} = ${compileOldValue(column)} + 1`,
    ),
    ...cleared.map((column) => sql`${compileColumnName(column)} = NULL`),
  ]);
}

function compileDelete({ model, columns, keys }: RowsByKey): Sql {
  const table = compileTableName(model);
  const keyTable = compileKeyTable(toKeyArrays(columns, keys));
  return sql`DELETE FROM ${table} j USING ${keyTable} WHERE ${compileKeyMatch(columns)}`;
}

/**
 * Compiles a null of each column's type, for a statement to return. The parameters of a prepared
 * statement keep their types when a migration changes the columns, so a `date` would go on dropping
 * the time. But PostgreSQL refuses to run it once the type of a result has changed.
 *
 * Unlike a reference to the column, this needs no right to read it.
 */
function compileTypeProbes({ rowType }: TableTraits, columns: readonly Column[]): Sql[] {
  const nullRow = trusted(`(NULL::${rowType})`);
  return columns.map((column) => sql`${nullRow}.${compileColumnName(column)}`);
}

function compileReturning(position: Sql, expressions: readonly Sql[]): Sql {
  const outputs = expressions.map(
    (expression, index) => sql`${expression} AS ${trusted(`c${index}`)}`,
  );
  return sql`RETURNING ${join([sql`${position} AS n`, ...outputs])}`;
}

function compileKeyMatch(columns: readonly Column[]): Sql {
  const conditions = columns.map(
    (column, index) => sql`${compileQualifiedName(column)} = ${trusted(`p.k${index}`)}`,
  );
  return and(conditions);
}

function compileTableName(model: Model): Sql {
  return trusted(quoteTableName(model));
}

function compileColumnName({ metadata }: Column): Sql {
  return trusted(quoteIdentifier(metadata.databaseName));
}

function compileQualifiedName(column: Column): Sql {
  return sql`j.${compileColumnName(column)}`;
}
