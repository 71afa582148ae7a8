import type { Column, Model } from "../../model/model";
import { getStoredKey } from "../../query/keys/entity-keys";
import { asStoredValue, serializeKey, type StoredKey } from "../../query/keys/key-values";
import { lockKeysStatement } from "../../query/statements/lock-statements";
import {
  deleteAllStatement,
  deleteStatement,
  insertPairsStatement,
} from "../../query/statements/row-statements";
import { groupBy } from "../../util/collections";
import type { JunctionStorage } from "../plan/relation-storage";
import type { PairWrite } from "../plan/write-plan";
import type { WriteTransaction } from "../transaction/write-transaction";
import {
  countPresentKeys,
  getTableTraits,
  incompleteWriteError,
  skippedRowsError,
} from "./write-checks";

/** Rows of a junction table, by their values. */
export interface PairRows {
  readonly model: Model;
  readonly columns: readonly Column[];
  readonly keys: readonly StoredKey[];
}

/** The junction rows that these pairs stand for, for each relation that has any. */
export function toPairRows(
  pairs: readonly PairWrite[],
): (PairRows & { readonly pairs: readonly PairWrite[] })[] {
  return [...groupBy(pairs, ({ storage }) => storage)].flatMap(([storage, group]) => {
    const all = group.flatMap(({ parent, targets }) =>
      targets.map((target) => getPairKey(storage, parent, target)),
    );
    const keys = [...new Map(all.map((key) => [serializeKey(key), key])).values()];
    return keys.length > 0
      ? [{ model: storage.junction, columns: getPairColumns(storage), keys, pairs: group }]
      : [];
  });
}

/** The columns that name a pair. Both sides of a relation have them in the same order, and so claim the same key. */
export function getPairColumns(storage: JunctionStorage): Column[] {
  return orderPair(storage, [storage.key, storage.far]).flatMap(({ type, columns }) =>
    type ? [type.column, ...columns] : columns,
  );
}

export function getPairKey(storage: JunctionStorage, parent: object, target: object): StoredKey {
  const ends = [
    { ...storage.key, entity: parent },
    { ...storage.far, entity: target },
  ] as const;
  return orderPair(storage, ends).flatMap(({ type, referenced, entity }) => {
    const key = getStoredKey(entity, referenced);
    return type ? [asStoredValue(type.value), ...key] : key;
  });
}

/** Puts what belongs to the parent and to the related row in an order that does not depend on which is which. */
export function orderPair<T>(
  { key, far }: JunctionStorage,
  [ofParent, ofTarget]: readonly [T, T],
): [T, T] {
  const nameOf = (columns: readonly Column[]): string =>
    columns.map(({ metadata }) => metadata.databaseName).join();
  return nameOf(key.columns) < nameOf(far.columns) ? [ofParent, ofTarget] : [ofTarget, ofParent];
}

/** Adds the pairs that are missing, and tells whether any was. */
export async function insertPairs(
  transaction: WriteTransaction,
  { model, columns, keys }: PairRows,
): Promise<boolean> {
  const { skipsDuplicates } = await getTableTraits(transaction, model);
  // Two transactions would each find the pair missing.
  if (!skipsDuplicates) await transaction.run(lockKeysStatement(model, keys));
  const added = await transaction.run(insertPairsStatement(model, columns, keys, skipsDuplicates));
  if (
    added.length < keys.length &&
    (await countPresentKeys(transaction, model, columns, keys)) < keys.length
  ) {
    throw incompleteWriteError("add every link");
  }
  return added.length > 0;
}

/** Removes the pairs that are there, and tells whether any was. */
export async function deletePairs(
  transaction: WriteTransaction,
  { model, columns, keys }: PairRows,
): Promise<boolean> {
  const deleted = await transaction.run(deleteStatement(model, columns, keys));
  const positions = new Set(deleted.map(({ n }) => n));
  const missed = keys.filter((_, index) => !positions.has(index + 1));
  await checkRemoved(transaction, { model, columns, keys: missed });
  return deleted.length > 0;
}

/** Removes all pairs of some rows. The keys name only that one end. */
export async function deleteAllPairs(
  transaction: WriteTransaction,
  pairs: PairRows,
): Promise<void> {
  await transaction.run(deleteAllStatement(pairs.model, pairs.columns, pairs.keys));
  await checkRemoved(transaction, pairs);
}

async function checkRemoved(
  transaction: WriteTransaction,
  { model, columns, keys }: PairRows,
): Promise<void> {
  if ((await countPresentKeys(transaction, model, columns, keys)) > 0) {
    throw skippedRowsError(await getTableTraits(transaction, model), "remove every link");
  }
}
