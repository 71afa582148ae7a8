import { serializeKey } from "../../query/keys/key-values";
import { lockKeysStatement, lockTableStatement } from "../../query/statements/lock-statements";
import { readEntities } from "../../read/read-entities";
import { getTableTraits } from "../execute/write-checks";
import type { WriteTransaction } from "../transaction/write-transaction";
import { addUnlockableRows } from "./unlockable-rows";
import type { PendingLookup } from "./write-plan";

/** Reads the rows of lookups, with one statement for those that are alike, and then hands each its own. */
export async function runLookups(
  transaction: WriteTransaction,
  lookups: readonly PendingLookup[],
): Promise<void> {
  const results = new Map<PendingLookup, object[][]>();
  for (const group of grouped(lookups)) {
    const { rowLookup: link, needs, trashed, extraConditions, isClaim } = group[0]!;
    const keys = group.flatMap((it) => it.keys);
    // Two transactions that lock the same rows in the same order cannot deadlock.
    const texts = keys.map((key) => serializeKey(key.toReversed()));
    const sorted = [...new Map(texts.map((text, index) => [text, keys[index]!]))].sort(
      ([one], [other]) => (one < other ? -1 : 1),
    );
    if (isClaim) await transaction.run(lockKeysStatement(link.model, keys));
    const lock = await chooseLock(transaction, group[0]!);
    const distinct = sorted.map(([, key]) => key);
    const locked = await readEntities(transaction, link, distinct, {
      needs,
      lock,
      trashed,
      extraConditions,
    });
    const rows = await addUnlockableRows(transaction, { ...group[0]!, lock }, distinct, locked);
    const byText = new Map(sorted.map(([text], index) => [text, rows[index]!]));
    let position = 0;
    for (const lookup of group) {
      results.set(
        lookup,
        lookup.keys.map(() => byText.get(texts[position++]!)!),
      );
    }
  }
  for (const lookup of lookups) lookup.found(results.get(lookup)!);
}

/**
 * Plain SQL needs no right to update a row in order to link to it or delete it, so where the rows cannot be locked, this
 * does without. Writes that change such rows take turns instead.
 */
export async function chooseLock(
  transaction: WriteTransaction,
  { rowLookup: link, lock }: Pick<PendingLookup, "rowLookup" | "lock">,
): Promise<PendingLookup["lock"]> {
  if (!lock || (await getTableTraits(transaction, link.model)).canLockRows) return lock;
  if (lock !== "share") await transaction.run(lockTableStatement(link.model, "exclusive"));
  return undefined;
}

function grouped(lookups: readonly PendingLookup[]): PendingLookup[][] {
  const groups: PendingLookup[][] = [];
  for (const lookup of lookups) {
    const group = groups.find(([first]) => areAlike(first!, lookup));
    if (group) group.push(lookup);
    else groups.push([lookup]);
  }
  return groups;
}

function areAlike(one: PendingLookup, other: PendingLookup): boolean {
  const options = ["rowLookup", "lock", "trashed", "extraConditions", "isClaim"] as const;
  return (
    options.every((name) => one[name] === other[name]) &&
    String(one.needs ?? "all") === String(other.needs ?? "all")
  );
}
