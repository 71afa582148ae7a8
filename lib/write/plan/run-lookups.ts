import { getDialect } from "../../dialect/get-dialect";
import { readEntities } from "../../read/read-entities";
import { serializeKey, type StoredKey } from "../../sql/key-values";
import { getTableTraits } from "../execute/table-traits";
import type { WriteTransaction } from "../transaction/write-transaction";
import { addUnlockableRows } from "./unlockable-rows";
import type { PendingLookup } from "./write-plan";

/**
 * Loads the rows of lookups, with one statement for all that differ only in their keys. Then it
 * calls each lookup's `onFound`, in their original order.
 */
export async function runLookups(
  transaction: WriteTransaction,
  lookups: readonly PendingLookup[],
): Promise<void> {
  const results = new Map<PendingLookup, object[][]>();
  for (const group of groupLookups(lookups)) {
    const first = group[0]!;
    const { rowLookup, needs, trashed, extraConditions, lockKeys } = first;
    const keys = group.flatMap((lookup) => lookup.keys);
    const keyIds = keys.map((key) => serializeKey(key.toReversed()));
    const sortedEntries = sortDistinctKeys(keys, keyIds);
    const sortedKeys = sortedEntries.map(([, key]) => key);

    const { model } = rowLookup;
    if (lockKeys) await getDialect(model).writes.claimKeys(transaction, model, keys);
    const lock = await chooseLock(transaction, first);
    const options = { needs, lock, trashed, extraConditions };
    const lockedRows = await readEntities(transaction, rowLookup, sortedKeys, options);
    const rows = await addUnlockableRows(transaction, { ...first, lock }, sortedKeys, lockedRows);

    const rowsByKeyId = new Map(sortedEntries.map(([keyId], index) => [keyId, rows[index]!]));
    let offset = 0;
    for (const lookup of group) {
      const rowsPerKey = lookup.keys.map((_, index) => rowsByKeyId.get(keyIds[offset + index]!)!);
      results.set(lookup, rowsPerKey);
      offset += lookup.keys.length;
    }
  }
  for (const lookup of lookups) lookup.onFound(results.get(lookup)!);
}

/**
 * Returns the row lock for a lookup, or `undefined` if the table's rows cannot be locked.
 *
 * A row lock needs the right to update the row, while linking to the row or deleting it does not.
 * So a lookup does without the lock where it cannot be had. Writes that change such rows claim the
 * table instead, and therefore run serially.
 */
export async function chooseLock(
  transaction: WriteTransaction,
  { rowLookup, lock }: Pick<PendingLookup, "rowLookup" | "lock">,
): Promise<PendingLookup["lock"]> {
  if (!lock) return lock;
  const { model } = rowLookup;
  const { canLockRows } = await getTableTraits(transaction, model);
  if (canLockRows) return lock;
  if (lock !== "share") await getDialect(model).writes.claimTable(transaction, model, "exclusive");
  return undefined;
}

/**
 * Returns each distinct key with its id, sorted by id. Two transactions that lock the same rows in
 * the same order cannot deadlock.
 */
function sortDistinctKeys(
  keys: readonly StoredKey[],
  keyIds: readonly string[],
): [string, StoredKey][] {
  const keysById = new Map(keyIds.map((keyId, index) => [keyId, keys[index]!]));
  return [...keysById].sort(([one], [other]) => (one < other ? -1 : 1));
}

function groupLookups(lookups: readonly PendingLookup[]): PendingLookup[][] {
  const groups: PendingLookup[][] = [];
  for (const lookup of lookups) {
    const group = groups.find(([first]) => canShareStatement(first!, lookup));
    if (group) {
      group.push(lookup);
    } else {
      groups.push([lookup]);
    }
  }
  return groups;
}

function canShareStatement(one: PendingLookup, other: PendingLookup): boolean {
  return (
    one.rowLookup === other.rowLookup &&
    one.lock === other.lock &&
    one.trashed === other.trashed &&
    one.extraConditions === other.extraConditions &&
    one.lockKeys === other.lockKeys &&
    String(one.needs ?? "all") === String(other.needs ?? "all")
  );
}
