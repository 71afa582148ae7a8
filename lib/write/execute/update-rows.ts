import { FieldError } from "../../errors/field-error";
import type { Column, ColumnMetadata, Model, RelationMetadata } from "../../model/model";
import { isEntity, readEntityValue } from "../../query/keys/entity-keys";
import { Cascades } from "../entities/cascades";
import { loadDatabaseEntities } from "../entities/database-entities";
import { EntityEvents, getRemovalArguments } from "../entities/entity-events";
import { isReference, syncKeyProperties } from "../entities/entity-values";
import type { StoredRow } from "../entities/stored-row";
import { hasColumn } from "../plan/relation-storage";
import type { RowWriter } from "./row-writer";
import { type RowChange, sendUpdates, sendUpdatesInOrder } from "./send-updates";

/**
 * Writes the values in which entities of one model differ from their stored rows, and returns the
 * entities that were written. With `isForced`, unchanged rows are written too, so that they get a
 * new version and update date.
 */
export async function updateRows(
  { transaction, trees }: RowWriter,
  model: Model,
  rows: readonly StoredRow[],
  { isForced }: { readonly isForced: boolean },
): Promise<object[]> {
  const events = new EntityEvents(transaction, model, "Update");
  const entities = rows.map(({ entity }) => entity);
  const cascadingEntities = isForced ? [] : entities;
  const cascades = new Cascades(transaction, model, cascadingEntities, { areNew: false });
  const needsUpdate = (change: RowChange): boolean => isForced || change.values.size > 0;

  let candidates = rows;
  if (events.hasListeners) {
    const expectedChanges = rows
      .map(getChange)
      .filter((change) => needsUpdate(change) || findUnsavedOwners(change.row).length > 0);
    candidates = expectedChanges.map(({ row }) => row);
    await loadDatabaseEntities(transaction, model, candidates, events.event);
    await events.broadcast("Before", expectedChanges, getUpdateArguments);
  }
  await cascades.saveOwners();

  // The changes are read here, since listeners and saved owners may have added to them.
  const changes = candidates.map(getChange).filter(needsUpdate);
  await trees.beforeUpdate(model, getChangedColumns(changes));
  await sendUpdatesInOrder(transaction, model, changes);
  await trees.refresh();

  await cascades.saveOtherRelations();
  for (const entity of entities) syncKeyProperties(model, entity);
  await events.broadcast("After", changes, getUpdateArguments);
  return changes.map(({ row }) => row.entity);
}

/**
 * Soft-deletes or restores rows of one model. As with TypeORM, what a listener changes in them is
 * not saved.
 */
export async function softDeleteOrRestoreRows(
  { transaction }: RowWriter,
  model: Model,
  rows: readonly StoredRow[],
  action: "delete" | "restore",
): Promise<void> {
  const event = action === "delete" ? "SoftRemove" : "Recover";
  const events = new EntityEvents(transaction, model, event);
  let rowsToWrite = rows;
  if (action === "restore") {
    rowsToWrite = rows.filter(({ entity }) => readEntityValue(entity, model.deletedAt!) !== null);
  }

  await loadDatabaseEntities(transaction, model, rows, event);
  await events.broadcast("Before", rows, getRemovalArguments);
  const changes = rowsToWrite.map((row) => ({ row, values: new Map() }));
  await sendUpdates(transaction, model, action, changes);
  await events.broadcast("After", rows, getRemovalArguments);
}

/** Returns the values to write for a row. Throws if its primary key or a fixed link has changed. */
function getChange(row: StoredRow): RowChange {
  const { model } = row;
  const values = row.findChanges();
  for (const [column, { stored }] of values) {
    const { isUpdate, isVirtualProperty, isDiscriminator, propertyPath } = column.metadata;
    if (hasColumn(model.primary, column)) throw cannotChangeError(model, "key");
    if (!isUpdate && stored !== undefined) throw cannotChangeError(model, propertyPath);
    // TypeORM does not save what the app's code puts into these.
    if (!isUpdate || isVirtualProperty || isDiscriminator) values.delete(column);
  }
  return { row, values };
}

function getChangedColumns(changes: readonly RowChange[]): Map<object, Column[]> {
  const columnsByEntity = new Map<object, Column[]>();
  for (const { row, values } of changes) columnsByEntity.set(row.entity, [...values.keys()]);
  return columnsByEntity;
}

/** Returns the relations in which a setter has put an owner that has no key yet. */
function findUnsavedOwners({ model, entity }: StoredRow): RelationMetadata[] {
  return model.metadata.relationsWithJoinColumns.filter((relation) => {
    const owner = relation.getEntityValue(entity) as unknown;
    if (!isEntity(owner) || isReference(owner)) return false;
    return !relation.inverseEntityMetadata.hasId(owner);
  });
}

/** Returns the arguments of TypeORM's update events. */
function getUpdateArguments({ row, values }: RowChange): unknown[] {
  const changedColumns = [...values.keys()].map(({ metadata }) => metadata);
  const isChanged = ({ databaseName }: ColumnMetadata): boolean =>
    changedColumns.some((column) => column.databaseName === databaseName);
  const unsavedOwners = findUnsavedOwners(row);

  const updatedColumns = changedColumns.filter((column) => !column.isVirtual);
  const updatedRelations = row.model.metadata.relationsWithJoinColumns.filter(
    (relation) => relation.joinColumns.some(isChanged) || unsavedOwners.includes(relation),
  );
  return [row.entity, row.databaseEntity, updatedColumns, updatedRelations];
}

function cannotChangeError(model: Model, what: string): FieldError {
  return new FieldError(
    `The ${what} of a ${model.name} cannot change. Delete it, and create another.`,
    "CONFLICT",
  );
}
