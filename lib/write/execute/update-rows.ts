import { FieldError } from "../../errors/field-error";
import { deduplicateColumns } from "../../model/key-columns";
import type { Column, ColumnMetadata, Model, RelationMetadata } from "../../model/model";
import { type EntityColumnValue, isEntity, readEntityValue } from "../../query/keys/entity-keys";
import { serializeKey } from "../../query/keys/key-values";
import { type RowsUpdate, updateStatement } from "../../query/statements/row-statements";
import type { TableTraits } from "../../sql/catalog/table-traits";
import { isClash } from "../../sql/write-errors";
import { groupBy } from "../../util/collections";
import { Cascades } from "../entities/cascades";
import { loadDatabaseEntities } from "../entities/database-entities";
import { EntityEvents, getRemovalArguments } from "../entities/entity-events";
import { isReference, showRelatedKeys } from "../entities/entity-values";
import type { StoredRow } from "../entities/stored-row";
import { hasColumn } from "../plan/relation-storage";
import type { WriteTransaction } from "../transaction/write-transaction";
import { toColumnValue } from "./column-values";
import { type ResultRow, ReturnedValues } from "./returned-values";
import { type RowWriter, splitForStatements } from "./row-writer";
import {
  checkLinks,
  getTableTraits,
  hasValues,
  incompleteWriteError,
  indexRowsByPosition,
  skippedRowsError,
} from "./write-checks";

type Deed = "update" | "delete" | "restore";

/** The new values of one row. */
interface Change {
  readonly row: StoredRow;
  readonly values: ReadonlyMap<Column, EntityColumnValue>;
}

/**
 * Writes what entities of one model hold beyond their stored rows, and gives those that had any such value. With
 * `isForced`, the others too get a new version and update date.
 */
export async function updateRows(
  { transaction, trees }: RowWriter,
  model: Model,
  rows: readonly StoredRow[],
  { isForced }: { readonly isForced: boolean },
): Promise<object[]> {
  const events = new EntityEvents(transaction, model, "Update");
  const entities = rows.map(({ entity }) => entity);
  const cascades = new Cascades(transaction, model, isForced ? [] : entities, false);
  const isDue = ({ values }: Change): boolean => isForced || values.size > 0;

  let due = rows;
  if (events.isHeard) {
    const told = rows
      .map(changeOf)
      .filter((change) => isDue(change) || findUnsavedOwners(change.row).length > 0);
    due = told.map(({ row }) => row);
    await loadDatabaseEntities(transaction, model, due, events.event);
    await events.tell("Before", told, updateArguments);
  }
  await cascades.saveOwners();
  const changes = due.map(changeOf).filter(isDue);
  await trees.willUpdate(
    model,
    new Map(changes.map(({ row, values }) => [row.entity, [...values.keys()]])),
  );
  await sendInOrder(transaction, model, changes);
  await trees.refresh();

  await cascades.saveOthers();
  for (const entity of entities) showRelatedKeys(model, entity);
  await events.tell("After", changes, updateArguments);
  return changes.map(({ row }) => row.entity);
}

/** Soft-deletes or restores rows of one model. As with TypeORM, what a listener changes in them is not saved. */
export async function markRows(
  { transaction }: RowWriter,
  model: Model,
  rows: readonly StoredRow[],
  deed: "delete" | "restore",
): Promise<void> {
  const events = new EntityEvents(transaction, model, deed === "delete" ? "SoftRemove" : "Recover");
  const due = rows.filter(
    ({ entity }) => deed === "delete" || readEntityValue(entity, model.deletedAt!) !== null,
  );
  await loadDatabaseEntities(transaction, model, rows, events.event);
  await events.tell("Before", rows, getRemovalArguments);
  const changes = due.map((row) => ({ row, values: new Map() }));
  await sendUpdates(transaction, model, deed, changes);
  await events.tell("After", rows, getRemovalArguments);
}

function changeOf(row: StoredRow): Change {
  const { model } = row;
  const values = row.findChanges();
  for (const [column, { stored }] of values) {
    const { isUpdate, isVirtualProperty, isDiscriminator, propertyPath } = column.metadata;
    if (hasColumn(model.primary, column)) throw cannotChange(model, "key");
    if (!isUpdate && stored !== undefined) throw cannotChange(model, propertyPath);
    // TypeORM does not save what the app's code puts into these.
    if (!isUpdate || isVirtualProperty || isDiscriminator) values.delete(column);
  }
  return { row, values };
}

/** The relations in which a setter has put an owner that has no key yet. */
function findUnsavedOwners({ model, entity }: StoredRow): RelationMetadata[] {
  return model.metadata.relationsWithJoinColumns.filter((relation) => {
    const owner = relation.getEntityValue(entity) as unknown;
    return isEntity(owner) && !isReference(owner) && !relation.inverseEntityMetadata.hasId(owner);
  });
}

function cannotChange({ name }: Model, what: string): FieldError {
  return new FieldError(
    `The ${what} of a ${name} cannot change. Delete it, and create another.`,
    "CONFLICT",
  );
}

function updateArguments({ row, values }: Change): unknown[] {
  const columns = [...values.keys()].map(({ metadata }) => metadata);
  const isChanged = ({ databaseName }: ColumnMetadata): boolean =>
    columns.some((it) => it.databaseName === databaseName);
  const unsaved = findUnsavedOwners(row);
  const relations = row.model.metadata.relationsWithJoinColumns.filter(
    (it) => it.joinColumns.some(isChanged) || unsaved.includes(it),
  );
  return [row.entity, row.databaseEntity, columns.filter(({ isVirtual }) => !isVirtual), relations];
}

/** A row may take a unique value that an earlier one gives up, but rows that share a statement have no order. */
async function sendInOrder(
  transaction: WriteTransaction,
  model: Model,
  changes: readonly Change[],
): Promise<void> {
  const send = (some: readonly Change[]): Promise<void> =>
    sendUpdates(transaction, model, "update", some);
  if (changes.length < 2 || !(await getTableTraits(transaction, model)).hasUniqueValues) {
    return send(changes);
  }
  await transaction.send("SAVEPOINT fresnel_updates");
  try {
    await send(changes);
  } catch (error) {
    if (!isClash(error)) throw error;
    await transaction.send("ROLLBACK TO SAVEPOINT fresnel_updates");
    for (const change of changes) await send([change]);
  }
  await transaction.send("RELEASE SAVEPOINT fresnel_updates");
}

/** Rows that change in the same columns share a statement. */
async function sendUpdates(
  transaction: WriteTransaction,
  model: Model,
  deed: Deed,
  changes: readonly Change[],
): Promise<void> {
  if (changes.length === 0) return;
  const traits = await getTableTraits(transaction, model);
  const filled = columnsWhere(
    model,
    (it) => it.isUpdateDate || it.isDeleteDate || it.isVersion || !!it.asExpression,
  );
  const returned = new ReturnedValues(transaction, model, traits, filled, { withKeys: true });
  const shapeOf = ({ values }: Change): string =>
    [...values.keys()].map((it) => it.metadata.databaseName).join("\0");

  for (const alike of groupBy(changes, (change) =>
    needsOwnStatement(change, traits) ? change : shapeOf(change),
  ).values()) {
    const columns = [...alike[0]!.values.keys()];
    for (const chunk of splitForStatements(
      alike,
      model.primary.length + columns.length,
      Infinity,
    )) {
      const rows = chunk.map(({ row, values }) => ({
        key: row.key,
        values: [...values].map(([column, held]) => toColumnValue(transaction, column, held)),
      }));
      const update = {
        ...automaticColumns(model, deed, columns),
        columns,
        rows,
        returned: returned.expressions,
      };
      const result = indexRowsByPosition(
        model,
        await transaction.run(updateStatement(model, update)),
        chunk.length,
      );
      for (const [index, { row, values }] of chunk.entries()) {
        const written = result[index];
        if (!written) {
          if (await isRedundant(transaction, model, update, index)) continue;
          throw skippedRowsError(traits, `${deed} this ${model.name}`);
        }
        if (!isAsMeant(row, deed, update, returned, written)) {
          throw incompleteWriteError(`${deed} this ${model.name} as it was asked to`);
        }
        returned.assignTo(row.entity, written);
        await checkLinks(
          transaction,
          model,
          { entity: row.entity, sent: values },
          returned,
          written,
        );
      }
    }
  }
}

/** A piece of SQL may name the row's columns, and a statement for many rows selects the columns that it sets. */
function needsOwnStatement({ values }: Change, { unreadableColumns }: TableTraits): boolean {
  return [...values].some(
    ([{ metadata }, { value }]) =>
      typeof value === "function" || unreadableColumns.includes(metadata.databaseName),
  );
}

function automaticColumns(
  model: Model,
  deed: Deed,
  given: readonly Column[],
): Pick<RowsUpdate, "stamped" | "counted" | "cleared"> {
  // Where embedded entities bring several of a kind, TypeORM fills only these.
  const { updateDateColumn, deleteDateColumn, versionColumn } = model.metadata;
  const those = (test: (metadata: ColumnMetadata) => boolean): Column[] =>
    columnsWhere(model, test).filter((column) => !hasColumn(given, column));
  return {
    stamped: those(
      (it) => it === updateDateColumn || (it === deleteDateColumn && deed === "delete"),
    ),
    counted: those((it) => it === versionColumn),
    cleared: those((it) => it === deleteDateColumn && deed === "restore"),
  };
}

function columnsWhere({ columns }: Model, test: (metadata: ColumnMetadata) => boolean): Column[] {
  return deduplicateColumns(columns.filter(({ metadata }) => test(metadata)));
}

/** A trigger may skip an update that would change nothing, as `suppress_redundant_updates_trigger` does. */
async function isRedundant(
  transaction: WriteTransaction,
  model: Model,
  update: RowsUpdate,
  index: number,
): Promise<boolean> {
  const { columns, rows, stamped, counted, cleared } = update;
  if (stamped.length + counted.length + cleared.length > 0) return false;
  const { key, values } = rows[index]!;
  return hasValues(
    transaction,
    model,
    key,
    new Map(columns.map((column, position) => [column, values[position]])),
  );
}

/** A trigger may change a row's other values, but not its key, nor whether it is soft-deleted. */
function isAsMeant(
  row: StoredRow,
  deed: Deed,
  update: RowsUpdate,
  returned: ReturnedValues,
  written: ResultRow,
): boolean {
  const { primary, deletedAt } = row.model;
  const hasKey = primary.every((column, part) => {
    const stored = returned.storedValue(written, column);
    if (stored === undefined || hasColumn([...update.stamped, ...update.counted], column)) {
      return true;
    }
    return serializeKey([stored]) === serializeKey([row.key[part]!]);
  });
  if (deed === "update") return hasKey;
  const mark = returned.filledValue(written, deletedAt!);
  return hasKey && (mark === undefined || (mark === null) === (deed === "restore"));
}
