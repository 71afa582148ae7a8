import type { TableTraits } from "../../dialect/catalog";
import { getDialect } from "../../dialect/get-dialect";
import type { ResultRow, RowsUpdate } from "../../dialect/writes";
import { deduplicateColumns } from "../../model/key-columns";
import type { Column, ColumnMetadata, Model } from "../../model/model";
import type { EntityColumnValue } from "../../query/keys/entity-keys";
import { serializeKey } from "../../sql/key-values";
import { groupBy } from "../../util/collections";
import type { StoredRow } from "../entities/stored-row";
import { findFailure } from "../failure/write-failures";
import { hasColumn } from "../plan/relation-storage";
import type { WriteTransaction } from "../transaction/write-transaction";
import { toColumnValue } from "./column-values";
import { ReturnedValues } from "./returned-values";
import { splitForStatements } from "./row-writer";
import { getTableTraits } from "./table-traits";
import {
  checkLinks,
  hasStoredValues,
  incompleteWriteError,
  indexRowsByPosition,
  skippedRowsError,
} from "./write-checks";

/** The new values of one stored row. */
export interface RowChange {
  readonly row: StoredRow;
  readonly values: ReadonlyMap<Column, EntityColumnValue>;
}

/** The actions that an UPDATE statement carries out. Here, `"delete"` is a soft delete. */
type UpdateAction = "update" | "delete" | "restore";

/**
 * Sends updates with the same result as if they ran one after the other.
 *
 * A row may take a unique value that an earlier row gives up, but rows that share a statement have
 * no order. So if the batch violates a unique or exclusion constraint, it is undone and sent row
 * by row.
 */
export async function sendUpdatesInOrder(
  transaction: WriteTransaction,
  model: Model,
  changes: readonly RowChange[],
): Promise<void> {
  if (changes.length < 2) return sendUpdates(transaction, model, "update", changes);
  const { hasUniqueValues } = await getTableTraits(transaction, model);
  if (!hasUniqueValues) return sendUpdates(transaction, model, "update", changes);

  const savepoint = await transaction.startSavepoint("fresnel_updates");
  try {
    await sendUpdates(transaction, model, "update", changes);
  } catch (error) {
    if (!findFailure(transaction, error)?.isUniquenessViolation) throw error;
    await savepoint.rollBack();
    for (const change of changes) await sendUpdates(transaction, model, "update", [change]);
  }
  await savepoint.release();
}

/**
 * Sends the UPDATE statements for rows of one model, checks what each did, and copies the returned
 * values to the entities.
 */
export async function sendUpdates(
  transaction: WriteTransaction,
  model: Model,
  action: UpdateAction,
  changes: readonly RowChange[],
): Promise<void> {
  if (changes.length === 0) return;
  const traits = await getTableTraits(transaction, model);
  const filledColumns = filterColumns(model, isFilledOnUpdate);
  const returned = new ReturnedValues(transaction, model, traits, filledColumns, {
    withKeys: true,
  });

  for (const batch of splitIntoBatches(model, changes, traits)) {
    const update = buildUpdate(model, action, batch, returned);
    const result = await getDialect(model).writes.update(transaction, model, update, traits);
    const resultRows = indexRowsByPosition(model, result, batch.length);

    for (const [index, { row, values }] of batch.entries()) {
      const resultRow = resultRows[index];
      if (!resultRow) {
        if (await isRedundantUpdate(transaction, model, update, index)) continue;
        throw skippedRowsError(traits, `${action} this ${model.name}`);
      }
      const isAsRequested =
        isKeyUnchanged(row, update, returned, resultRow) &&
        hasExpectedDeleteDate(row, action, returned, resultRow);
      if (!isAsRequested) {
        throw incompleteWriteError(`${action} this ${model.name} as it was asked to`);
      }
      returned.assignTo(row.entity, resultRow);
      const sentRow = { entity: row.entity, sentValues: values };
      await checkLinks(transaction, model, sentRow, returned, resultRow);
    }
  }
}

function isFilledOnUpdate(column: ColumnMetadata): boolean {
  return column.isUpdateDate || column.isDeleteDate || column.isVersion || !!column.asExpression;
}

/** Returns the rows of each statement. Rows that change in the same columns share a statement. */
function splitIntoBatches(
  model: Model,
  changes: readonly RowChange[],
  traits: TableTraits,
): RowChange[][] {
  const groups = groupBy(changes, (change) => {
    if (needsOwnStatement(change, traits)) return change;
    return [...change.values.keys()].map(({ metadata }) => metadata.databaseName).join("\0");
  });
  return [...groups.values()].flatMap((group) => {
    const valuesPerRow = model.primary.length + group[0]!.values.size;
    return splitForStatements(model, group, valuesPerRow, Infinity);
  });
}

/**
 * Whether a row cannot share a statement. A value that is raw SQL may refer to the row's columns.
 * And a statement for many rows selects the columns that it sets, so those must be readable.
 */
function needsOwnStatement({ values }: RowChange, { unreadableColumns }: TableTraits): boolean {
  for (const [column, { value }] of values) {
    if (typeof value === "function") return true;
    if (unreadableColumns.includes(column.metadata.databaseName)) return true;
  }
  return false;
}

function buildUpdate(
  model: Model,
  action: UpdateAction,
  batch: readonly RowChange[],
  returned: ReturnedValues,
): RowsUpdate {
  const columns = [...batch[0]!.values.keys()];
  const rows = batch.map(({ row, values }) => ({
    key: row.key,
    values: [...values].map(([column, value]) => toColumnValue(column, value)),
  }));
  const automaticColumns = getAutomaticColumns(model, action, columns);
  return { ...automaticColumns, columns, rows, returned: returned.expressions };
}

/** Returns the date and version columns that the statement sets, unless the row gives a value. */
function getAutomaticColumns(
  model: Model,
  action: UpdateAction,
  givenColumns: readonly Column[],
): Pick<RowsUpdate, "timestamped" | "incremented" | "cleared"> {
  // Embedded entities may add more columns of these kinds, but TypeORM fills only these three.
  const { updateDateColumn, deleteDateColumn, versionColumn } = model.metadata;

  function pickColumns(...wanted: (ColumnMetadata | undefined)[]): Column[] {
    const columns = filterColumns(model, (metadata) => wanted.includes(metadata));
    return columns.filter((column) => !hasColumn(givenColumns, column));
  }

  const dateToSet = action === "delete" ? deleteDateColumn : undefined;
  const dateToClear = action === "restore" ? deleteDateColumn : undefined;
  return {
    timestamped: pickColumns(updateDateColumn, dateToSet),
    incremented: pickColumns(versionColumn),
    cleared: pickColumns(dateToClear),
  };
}

function filterColumns(model: Model, predicate: (metadata: ColumnMetadata) => boolean): Column[] {
  return deduplicateColumns(model.columns.filter(({ metadata }) => predicate(metadata)));
}

/**
 * Whether a row that the statement skipped already has its new values. A trigger may skip an update
 * that would change nothing, as `suppress_redundant_updates_trigger` does.
 */
async function isRedundantUpdate(
  transaction: WriteTransaction,
  model: Model,
  update: RowsUpdate,
  rowIndex: number,
): Promise<boolean> {
  const { columns, rows, timestamped, incremented, cleared } = update;
  const setsAutomaticColumns = timestamped.length + incremented.length + cleared.length > 0;
  if (setsAutomaticColumns) return false;
  const { key, values } = rows[rowIndex]!;
  const valuesByColumn = new Map(columns.map((column, index) => [column, values[index]]));
  return hasStoredValues(transaction, model, key, valuesByColumn);
}

/**
 * A trigger may change a row's other values, but not its primary key. A part of the key that the
 * statement itself advances, such as a version, is exempt.
 */
function isKeyUnchanged(
  row: StoredRow,
  update: RowsUpdate,
  returned: ReturnedValues,
  resultRow: ResultRow,
): boolean {
  return row.model.primary.every((column, index) => {
    const stored = returned.readStoredValue(resultRow, column);
    if (stored === undefined) return true;
    if (hasColumn(update.timestamped, column) || hasColumn(update.incremented, column)) return true;
    return serializeKey([stored]) === serializeKey([row.key[index]!]);
  });
}

/** A trigger must not undo a soft delete or a restore. */
function hasExpectedDeleteDate(
  row: StoredRow,
  action: UpdateAction,
  returned: ReturnedValues,
  resultRow: ResultRow,
): boolean {
  if (action === "update") return true;
  const deleteDate = returned.readFilledValue(resultRow, row.model.deletedAt!);
  if (deleteDate === undefined) return true;
  if (action === "restore") return deleteDate === null;
  return deleteDate !== null;
}
