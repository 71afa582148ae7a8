import type { TableTraits } from "../../dialect/catalog";
import { getDialect } from "../../dialect/get-dialect";
import type { ColumnValue, ResultRow } from "../../dialect/writes";
import { FieldError } from "../../errors/field-error";
import type { Column, Model } from "../../model/model";
import { type Compilation, compileStoredValue, type Table } from "../../query/compilation";
import { type EntityColumnValue, getPrimaryKey } from "../../query/keys/entity-keys";
import { createExtraCondition } from "../../query/rows/extra-conditions";
import { primaryKeyLookup } from "../../query/rows/row-lookup";
import { readEntities } from "../../read/read-entities";
import { sql } from "../../sql/fragment";
import { serializeKey, type StoredKey } from "../../sql/key-values";
import type { Slot } from "../../sql/recording";
import type { Condition } from "../../tree/expression";
import { computed, whereAll } from "../../tree/nodes";
import type { WriteTransaction } from "../transaction/write-transaction";
import type { ReturnedValues } from "./returned-values";

// A trigger, a rule or a row-level policy can make a statement skip or alter rows without an error.
// These functions detect that, and make the errors for it.

/** A written entity, with values that the statement sent for it. */
export interface SentRow {
  readonly entity: object;
  /** At least the foreign key values. Only those that have a stored form are checked. */
  readonly sentValues: ReadonlyMap<Column, EntityColumnValue>;
}

/** The error for a write that a row-level policy of the database refused. */
export function rowSecurityError(): FieldError {
  return new FieldError("You are not allowed to make this change.", "FORBIDDEN");
}

/**
 * The error for a statement that did less than it should. `task` completes the sentence "The
 * database did not ...".
 */
export function incompleteWriteError(task: string): FieldError {
  return new FieldError(`The database did not ${task}. Nothing was written.`, "CONFLICT");
}

/**
 * The error for rows that an update or a delete skipped. On a table with row-level security it is a
 * refusal, since a policy refuses those statements by skipping rows.
 */
export function skippedRowsError({ hasRowSecurity }: TableTraits, task: string): FieldError {
  if (hasRowSecurity) return rowSecurityError();
  return incompleteWriteError(task);
}

/** The error for a key that matches more than one row. */
export function ambiguousKeyError(model: Model): FieldError {
  return new FieldError(
    `More than one ${model.name} has this key. Nothing was written.`,
    "CONFLICT",
  );
}

/**
 * Returns the result row for each key of a statement, or `undefined` for a key that matched no row.
 * Throws if a key matched two.
 */
export function indexRowsByPosition(
  model: Model,
  result: readonly ResultRow[],
  keyCount: number,
): (ResultRow | undefined)[] {
  const rows = new Array<ResultRow | undefined>(keyCount).fill(undefined);
  for (const row of result) {
    const index = (row.n as number) - 1;
    if (rows[index]) throw ambiguousKeyError(model);
    rows[index] = row;
  }
  return rows;
}

/** Counts the keys that some row has, whether or not the user may view that row. */
export async function countPresentKeys(
  transaction: WriteTransaction,
  model: Model,
  columns: readonly Column[],
  keys: readonly StoredKey[],
): Promise<number> {
  if (keys.length === 0) return 0;
  const { writes } = getDialect(model);
  const presentKeys = await transaction.run(writes.selectPresentKeys({ model, columns, keys }));
  return presentKeys.length;
}

/**
 * Whether the stored row has these values. The database compares them, since equality depends on
 * each column's type.
 */
export async function hasStoredValues(
  transaction: WriteTransaction,
  model: Model,
  key: StoredKey,
  values: ReadonlyMap<Column, ColumnValue>,
): Promise<boolean> {
  const rowLookup = primaryKeyLookup(model, { skipVisibility: true });
  const options = { needs: [], extraConditions: [createExtraCondition(compileHasValues, values)] };
  const [rows = []] = await readEntities(transaction, rowLookup, [key], options);
  return rows.length > 0;
}

/**
 * Throws if a written row points to a different owner than the one that was sent. The entity must
 * already have its new primary key.
 */
export async function checkLinks(
  transaction: WriteTransaction,
  model: Model,
  { entity, sentValues }: SentRow,
  returned: ReturnedValues,
  resultRow: ResultRow,
): Promise<void> {
  const mismatches = new Map<Column, ColumnValue>();
  for (const [column, { stored: expected }] of sentValues) {
    const actual = returned.readStoredValue(resultRow, column);
    if (expected === undefined || actual === undefined) continue;
    if (serializeKey([expected]) !== serializeKey([actual])) mismatches.set(column, expected);
  }
  if (mismatches.size === 0) return;

  // Values that differ as text may still be equal for their type.
  const areEqual = await hasStoredValues(
    transaction,
    model,
    getPrimaryKey(model, entity),
    mismatches,
  );
  if (!areEqual) throw incompleteWriteError(`link this ${model.name} as it was asked to`);
}

function compileHasValues(
  { settings }: Compilation,
  table: Table,
  values: Slot<ReadonlyMap<Column, ColumnValue>>,
): Condition {
  const { expressions } = settings.dialect;
  const comparisons = [...values.read()].map(([column, value]) =>
    computed([compileStoredValue(table, column)], (stored) =>
      expressions.isSame(stored, sql`${value}`, column.type),
    ),
  );
  return whereAll(comparisons);
}
