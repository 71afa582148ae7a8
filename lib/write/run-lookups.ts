import { claimKeys } from "../query/write-statements";
import { readEntities } from "../read/read-entities";
import { keyText } from "./entity-values";
import { addUnlockableRows } from "./row-security";
import type { Lookup } from "./write-plan";
import type { WriteTransaction } from "./write-transaction";

/** Reads the rows of lookups, with one statement for those that are alike, and then hands each its own. */
export async function runLookups(transaction: WriteTransaction, lookups: readonly Lookup[]): Promise<void> {
  const results = new Map<Lookup, object[][]>();
  for (const group of grouped(lookups)) {
    const { link, needs, lock, trashed, narrowings, isClaim } = group[0]!;
    const keys = group.flatMap((it) => it.keys);
    // Two transactions that lock the same rows in the same order cannot deadlock.
    const texts = keys.map((key) => keyText(key.toReversed()));
    const sorted = [...new Map(texts.map((text, index) => [text, keys[index]!]))].sort(([one], [other]) =>
      one < other ? -1 : 1,
    );
    if (isClaim) await transaction.run(claimKeys(link.model, keys));
    const distinct = sorted.map(([, key]) => key);
    const locked = await readEntities(transaction, link, distinct, { needs, lock, trashed, narrowings });
    const rows = await addUnlockableRows(transaction, group[0]!, distinct, locked);
    const byText = new Map(sorted.map(([text], index) => [text, rows[index]!]));
    let position = 0;
    for (const lookup of group)
      results.set(
        lookup,
        lookup.keys.map(() => byText.get(texts[position++]!)!),
      );
  }
  for (const lookup of lookups) lookup.found(results.get(lookup)!);
}

function grouped(lookups: readonly Lookup[]): Lookup[][] {
  const groups: Lookup[][] = [];
  for (const lookup of lookups) {
    const group = groups.find(([first]) => areAlike(first!, lookup));
    if (group) group.push(lookup);
    else groups.push([lookup]);
  }
  return groups;
}

function areAlike(one: Lookup, other: Lookup): boolean {
  const options = ["link", "lock", "trashed", "narrowings", "isClaim"] as const;
  return (
    options.every((name) => one[name] === other[name]) && String(one.needs ?? "all") === String(other.needs ?? "all")
  );
}
