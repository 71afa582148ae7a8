import { isDeepStrictEqual } from "node:util";

/**
 * Groups items whose keys are deeply equal. The groups are searched linearly, which suits the usual
 * case of very few groups.
 */
export function groupAlike<T>(items: readonly T[], getKey: (item: T) => unknown): T[][] {
  const groups: { readonly key: unknown; readonly items: T[] }[] = [];
  for (const item of items) {
    const key = getKey(item);
    const match = groups.findLast((group) => isDeepStrictEqual(group.key, key));
    if (match) {
      match.items.push(item);
    } else {
      groups.push({ key, items: [item] });
    }
  }
  return groups.map((group) => group.items);
}
