import { isDeepStrictEqual } from "node:util";

/** Groups items whose traits are deeply equal. It is meant for the usual case of very few groups. */
export function groupAlike<T>(items: readonly T[], traitsOf: (item: T) => unknown): T[][] {
  const groups: { readonly traits: unknown; readonly items: T[] }[] = [];
  for (const item of items) {
    const traits = traitsOf(item);
    const group = groups.findLast((it) => isDeepStrictEqual(it.traits, traits));
    if (group) group.items.push(item);
    else groups.push({ traits, items: [item] });
  }
  return groups.map((group) => group.items);
}
