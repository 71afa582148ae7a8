import { getDialect } from "../../dialect/get-dialect";
import type { RowsByKey } from "../../dialect/writes";
import type { Column } from "../../model/model";
import { getStoredKey } from "../../query/keys/entity-keys";
import { asStoredValue, serializeKey, type StoredKey } from "../../sql/key-values";
import { groupBy } from "../../util/collections";
import type { ForeignKey, JunctionStorage } from "../plan/relation-storage";
import type { PairWrite } from "../plan/write-plan";
import type { WriteTransaction } from "../transaction/write-transaction";
import { getTableTraits } from "./table-traits";
import { countPresentKeys, incompleteWriteError, skippedRowsError } from "./write-checks";

/** The junction rows of one relation, with the planned writes that they come from. */
interface PlannedPairRows extends RowsByKey {
  readonly pairs: readonly PairWrite[];
}

/** Returns the distinct junction rows of planned pairs, for each relation that has any. */
export function toPairRows(pairs: readonly PairWrite[]): PlannedPairRows[] {
  const pairRows: PlannedPairRows[] = [];
  for (const [storage, group] of groupBy(pairs, (pair) => pair.storage)) {
    const keys = getDistinctKeys(group);
    if (keys.length === 0) continue;
    const columns = getPairColumns(storage);
    pairRows.push({ model: storage.junction, columns, keys, pairs: group });
  }
  return pairRows;
}

/**
 * Returns the junction's columns that identify a pair. Both sides of a relation get them in the
 * same order, and therefore claim the same key for a pair.
 */
export function getPairColumns(storage: JunctionStorage): Column[] {
  const [first, second] = orderPair(storage, [storage.key, storage.relatedKey]);
  return [...getSideColumns(first), ...getSideColumns(second)];
}

/** Returns the values of `getPairColumns` for the pair that links two rows. */
export function getPairKey(storage: JunctionStorage, parent: object, target: object): StoredKey {
  const parentValues = getValuesPointingTo(storage.key, parent);
  const targetValues = getValuesPointingTo(storage.relatedKey, target);
  const [first, second] = orderPair(storage, [parentValues, targetValues]);
  return [...first, ...second];
}

/**
 * Orders a value of the parent's side and one of the related row's side by their column names, so
 * that both sides of a relation get the same order.
 */
export function orderPair<T>(
  storage: JunctionStorage,
  [parentSide, targetSide]: readonly [T, T],
): [T, T] {
  const isParentFirst = joinColumnNames(storage.key) < joinColumnNames(storage.relatedKey);
  return isParentFirst ? [parentSide, targetSide] : [targetSide, parentSide];
}

/** Inserts the pairs that are missing. Returns whether there were any. */
export async function insertPairs(
  transaction: WriteTransaction,
  pairs: RowsByKey,
): Promise<boolean> {
  const { model, columns, keys } = pairs;
  const { writes } = getDialect(model);
  const traits = await getTableTraits(transaction, model);
  // Without the claim, two transactions could each find a pair missing and both insert it.
  if (!traits.skipsDuplicates) await writes.claimKeys(transaction, model, keys);
  const addedCount = await writes.insertPairs(transaction, pairs, traits);
  if (addedCount < keys.length) {
    const presentCount = await countPresentKeys(transaction, model, columns, keys);
    if (presentCount < keys.length) throw incompleteWriteError("add every link");
  }
  return addedCount > 0;
}

/** Deletes the pairs that exist. Returns whether there were any. */
export async function deletePairs(
  transaction: WriteTransaction,
  { model, columns, keys }: RowsByKey,
): Promise<boolean> {
  const traits = await getTableTraits(transaction, model);
  const deleted = await getDialect(model).writes.delete(
    transaction,
    { model, columns, keys },
    traits,
  );
  const deletedPositions = new Set(deleted.map((row) => row.n));
  const missedKeys = keys.filter((_, index) => !deletedPositions.has(index + 1));
  await checkRemoved(transaction, { model, columns, keys: missedKeys });
  return deleted.length > 0;
}

/** Deletes all pairs of some rows. The columns and keys cover only that one side of each pair. */
export async function deleteAllPairs(
  transaction: WriteTransaction,
  pairs: RowsByKey,
): Promise<void> {
  await getDialect(pairs.model).writes.deleteAll(transaction, pairs);
  await checkRemoved(transaction, pairs);
}

async function checkRemoved(
  transaction: WriteTransaction,
  { model, columns, keys }: RowsByKey,
): Promise<void> {
  const remainingCount = await countPresentKeys(transaction, model, columns, keys);
  if (remainingCount === 0) return;
  const traits = await getTableTraits(transaction, model);
  throw skippedRowsError(traits, "remove every link");
}

function getDistinctKeys(pairs: readonly PairWrite[]): StoredKey[] {
  const keysById = new Map<string, StoredKey>();
  for (const { storage, parent, targets } of pairs) {
    for (const target of targets) {
      const key = getPairKey(storage, parent, target);
      keysById.set(serializeKey(key), key);
    }
  }
  return [...keysById.values()];
}

/** Returns the columns of one side of a pair. A polymorphic side starts with its type column. */
function getSideColumns({ type, columns }: ForeignKey): readonly Column[] {
  return type ? [type.column, ...columns] : columns;
}

/** The values that a key has when it points to the entity. A polymorphic type comes first. */
export function getValuesPointingTo({ type, referenced }: ForeignKey, entity: object): StoredKey {
  const key = getStoredKey(entity, referenced);
  if (!type) return key;
  return [asStoredValue(type.value), ...key];
}

function joinColumnNames({ columns }: ForeignKey): string {
  return columns.map(({ metadata }) => metadata.databaseName).join();
}
