import type { Condition, Rows } from "./expression";
import { ALWAYS, getConjuncts, whereAll } from "./nodes";

// These functions return what they were given if nothing changes, so that callers can tell.

/** Returns a copy with other properties, or the node itself if it has them already. */
export function update<T extends object>(node: T, properties: NoInfer<Partial<T>>): T {
  for (const name in properties) {
    if (properties[name] !== node[name]) return { ...node, ...properties };
  }
  return node;
}

/** Like `map`, but returns the list itself if no item changes. */
export function updateItems<T>(items: readonly T[], change: (item: T) => T): readonly T[] {
  const changed = items.map(change);
  return changed.every((item, index) => item === items[index]) ? items : changed;
}

/** Returns the rows with each of their conditions changed. `ALWAYS` drops one. */
export function updateConditions(rows: Rows, change: (condition: Condition) => Condition): Rows {
  const conditions = getConjuncts(rows.where);
  const changed = updateItems(conditions, change);
  return changed === conditions ? rows : { ...rows, where: whereAll(changed) };
}

/** Returns the rows without those of their conditions that pass a test. */
export function dropConditions(rows: Rows, shouldDrop: (condition: Condition) => boolean): Rows {
  return updateConditions(rows, (condition) => (shouldDrop(condition) ? ALWAYS : condition));
}
