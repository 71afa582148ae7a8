import { getDialect } from "../../dialect/get-dialect";
import type { RowsByKey } from "../../dialect/writes";
import { FieldError } from "../../errors/field-error";
import type { Model } from "../../model/model";
import { storedValueLookup } from "../../query/rows/row-lookup";
import { readEntities } from "../../read/read-entities";
import { groupBy } from "../../util/collections";
import { loadDatabaseEntities } from "../entities/database-entities";
import { EntityEvents, getRemovalArguments } from "../entities/entity-events";
import { prepareForWrite, setOwner } from "../entities/entity-values";
import { StoredRow } from "../entities/stored-row";
import { findPolymorphicKeysTo, type PolymorphicKey } from "../plan/polymorphic-keys";
import { chooseLock } from "../plan/run-lookups";
import type { WriteTransaction } from "../transaction/write-transaction";
import { checkCascadeSize } from "../write-size";
import { getJunctionLinks } from "./many-to-many-links";
import type { RowWriter } from "./row-writer";
import { getTableTraits } from "./table-traits";
import { updateRows } from "./update-rows";
import { countPresentKeys, indexRowsByPosition, skippedRowsError } from "./write-checks";
import { deleteAllPairs, getValuesPointingTo } from "./write-pairs";

/** Removes rows of one model from their table, with their many-to-many links. */
export async function removeRows(
  writer: RowWriter,
  model: Model,
  rows: readonly StoredRow[],
): Promise<void> {
  const { transaction, trees } = writer;
  const entities = rows.map(({ entity }) => entity);
  const events = new EntityEvents(transaction, model, "Remove");
  await loadDatabaseEntities(transaction, model, rows, events.event);
  await events.broadcast("Before", rows, getRemovalArguments);

  await trees.beforeRemove(model, entities);
  const relations = model.metadata.manyToManyRelations.filter(
    (relation) => relation.persistenceEnabled,
  );
  await removeLinks(transaction, getJunctionLinks(transaction, model, entities, relations));

  const keys = rows.map(({ key }) => key);
  const traits = await getTableTraits(transaction, model);
  const result = await getDialect(model).writes.delete(
    transaction,
    { model, columns: model.primary, keys },
    traits,
  );
  const deletedRows = indexRowsByPosition(model, result, keys.length);
  // A row that the statement missed may be gone already, with another that this write removed.
  const missedKeys = keys.filter((_, index) => !deletedRows[index]);
  const remainingCount = await countPresentKeys(transaction, model, model.primary, missedKeys);
  if (remainingCount > 0) {
    const traits = await getTableTraits(transaction, model);
    throw skippedRowsError(traits, `delete this ${model.name}`);
  }

  for (const polymorphicKey of findPolymorphicKeysTo(transaction.operation.runtime.graph, model)) {
    await applyOnDelete(writer, model, polymorphicKey, entities);
  }
  await trees.refresh();

  await events.broadcast("After", rows, getRemovalArguments);
}

/**
 * Deletes junction rows as TypeORM's `remove` does, since a junction table's foreign key need not
 * cascade.
 */
async function removeLinks(
  transaction: WriteTransaction,
  links: readonly RowsByKey[],
): Promise<void> {
  for (const pairs of links) {
    const { canDelete } = await getTableTraits(transaction, pairs.model);
    if (!canDelete) continue;
    // If any junction row remains, the foreign key either removes it or refuses the delete.
    await getDialect(pairs.model).writes.deleteAll(transaction, pairs);
  }
}

/**
 * Applies the `onDelete` of a polymorphic key, as the database does for a real foreign key. Like
 * the database, it checks no policy.
 */
async function applyOnDelete(
  writer: RowWriter,
  removedModel: Model,
  polymorphicKey: PolymorphicKey,
  removedEntities: readonly object[],
): Promise<void> {
  const { model, key, isPair, onDelete } = polymorphicKey;
  if (onDelete === undefined) return;
  const { transaction } = writer;
  const columns = [key.type!.column, ...key.columns];
  const keys = removedEntities.map((entity) => getValuesPointingTo(key, entity));

  if (onDelete === "RESTRICT") {
    const referencedCount = await countPresentKeys(transaction, model, columns, keys);
    if (referencedCount === 0) return;
    throw new FieldError(
      `This ${removedModel.name} cannot be deleted while other rows refer to it.`,
      "CONFLICT",
    );
  }
  if (isPair) {
    await deleteAllPairs(transaction, { model, columns, keys });
    return;
  }

  const rowLookup = storedValueLookup(model, columns, { skipVisibility: true });
  const wantedLock = onDelete === "CASCADE" ? "delete" : "update";
  const lock = await chooseLock(transaction, { rowLookup, lock: wantedLock });
  const childrenPerKey = await readEntities(transaction, rowLookup, keys, { lock });

  const { graph } = transaction.operation.runtime;
  const getConcreteModel = (child: object): Model => graph.findModel(child.constructor) ?? model;
  const options = { mayChangeInPlace: onDelete === "SET NULL" };
  for (const [childModel, children] of groupBy(childrenPerKey.flat(), getConcreteModel)) {
    checkCascadeSize(transaction, childModel, children.length);
    for (const child of children) prepareForWrite(childModel, child);
    const rows = children.map((child) => new StoredRow(childModel, child, options));
    if (onDelete === "CASCADE") {
      await removeRows(writer, childModel, rows);
    } else {
      for (const child of children) setOwner(child, key, null);
      await updateRows(writer, childModel, rows, { isForced: false });
    }
  }
}
