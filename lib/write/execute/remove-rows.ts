import { FieldError } from "../../errors/field-error";
import type { Model } from "../../model/model";
import { getStoredKey } from "../../query/keys/entity-keys";
import { asStoredValue, type StoredKey } from "../../query/keys/key-values";
import { storedValueLookup } from "../../query/rows/row-lookup";
import { deleteAllStatement, deleteStatement } from "../../query/statements/row-statements";
import { readEntities } from "../../read/read-entities";
import { groupBy } from "../../util/collections";
import { loadDatabaseEntities } from "../entities/database-entities";
import { EntityEvents, getRemovalArguments } from "../entities/entity-events";
import { setOwner, takeForWrite } from "../entities/entity-values";
import { StoredRow } from "../entities/stored-row";
import { findPointersTo, type Pointer } from "../plan/polymorphic-pointers";
import { chooseLock } from "../plan/run-lookups";
import type { WriteTransaction } from "../transaction/write-transaction";
import { checkCascadeSize } from "../write-size";
import { getJunctionLinks } from "./many-to-many-links";
import type { RowWriter } from "./row-writer";
import { updateRows } from "./update-rows";
import {
  countPresentKeys,
  getTableTraits,
  indexRowsByPosition,
  skippedRowsError,
} from "./write-checks";
import { deleteAllPairs, type PairRows } from "./write-pairs";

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
  await events.tell("Before", rows, getRemovalArguments);

  await trees.willRemove(model, entities);
  const relations = model.metadata.manyToManyRelations.filter((it) => it.persistenceEnabled);
  await removeLinks(transaction, getJunctionLinks(transaction, model, entities, relations));
  const keys = rows.map(({ key }) => key);
  const result = await transaction.run(deleteStatement(model, model.primary, keys));
  const deleted = indexRowsByPosition(model, result, keys.length);
  // A row may have gone already, with another that this write removed.
  const missed = keys.filter((_, index) => !deleted[index]);
  if ((await countPresentKeys(transaction, model, model.primary, missed)) > 0) {
    throw skippedRowsError(await getTableTraits(transaction, model), `delete this ${model.name}`);
  }
  for (const pointer of findPointersTo(transaction.operation.runtime.graph, model)) {
    await applyOnDelete(writer, model, pointer, entities);
  }
  await trees.refresh();

  await events.tell("After", rows, getRemovalArguments);
}

/** A junction table's foreign key need not cascade, so TypeORM's `remove` deletes these rows too. */
async function removeLinks(
  transaction: WriteTransaction,
  links: readonly PairRows[],
): Promise<void> {
  for (const { model, columns, keys } of links) {
    if (!(await getTableTraits(transaction, model)).canDelete) continue;
    // What this leaves behind is for the foreign key to remove or to refuse.
    await transaction.run(deleteAllStatement(model, columns, keys));
  }
}

/** Does for a polymorphic link what the database does for a foreign key. Like that, it asks no policy. */
async function applyOnDelete(
  writer: RowWriter,
  removed: Model,
  { model, key, isPair, onDelete }: Pointer,
  entities: readonly object[],
): Promise<void> {
  if (onDelete === undefined) return;
  const { transaction } = writer;
  const columns = [key.type!.column, ...key.columns];
  const keys = entities.map((it): StoredKey => [
    asStoredValue(key.type!.value),
    ...getStoredKey(it, key.referenced),
  ]);
  if (onDelete === "RESTRICT") {
    if ((await countPresentKeys(transaction, model, columns, keys)) === 0) return;
    throw new FieldError(
      `This ${removed.name} cannot be deleted while other rows refer to it.`,
      "CONFLICT",
    );
  }
  if (isPair) {
    await deleteAllPairs(transaction, { model, columns, keys });
    return;
  }
  const link = storedValueLookup(model, columns, { skipVisibility: true });
  const lock = await chooseLock(transaction, {
    rowLookup: link,
    lock: onDelete === "CASCADE" ? "delete" : "update",
  });
  const children = (await readEntities(transaction, link, keys, { lock })).flat();
  const { graph } = transaction.operation.runtime;
  for (const [own, alike] of groupBy(
    children,
    (child) => graph.findModel(child.constructor) ?? model,
  )) {
    checkCascadeSize(transaction, own, alike.length);
    for (const child of alike) takeForWrite(own, child);
    const rows = alike.map((child) => new StoredRow(own, child, onDelete === "SET NULL"));
    if (onDelete === "CASCADE") await removeRows(writer, own, rows);
    else {
      for (const child of alike) setOwner(child, key, null);
      await updateRows(writer, own, rows, { isForced: false });
    }
  }
}
