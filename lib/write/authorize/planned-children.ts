import type { Model } from "../../model/model";
import { getOrCreate } from "../../util/collections";
import type { RowWrite, WritePlan } from "../plan/write-plan";
import { mayWriteElsewhere } from "./row-conditions";

/**
 * Tells in which tables a row that the plan creates gets children or links. It gives `undefined` for other rows, and
 * where the app's code or a trigger could add some.
 */
export type ChildTables = (row: RowWrite) => string[] | undefined;

export function readChildTables(plan: WritePlan): ChildTables {
  if (mayWriteElsewhere(plan) || mayCascade(plan)) return () => undefined;
  const tables = new Map<object, Set<string>>();
  const note = (entity: object | null, { metadata }: Model): void => {
    if (entity) getOrCreate(tables, entity, () => new Set()).add(metadata.tablePath);
  };
  for (const { model, owners } of plan.rows) {
    for (const owner of owners.values()) note(owner, model);
  }
  for (const { storage, parent, targets } of plan.pairs) {
    for (const end of [parent, ...targets]) note(end, storage.junction);
  }
  return ({ action, entity }) =>
    action === "create" ? [...(tables.get(entity) ?? [])].sort() : undefined;
}

/** A constructor, a listener or a setter may hand TypeORM children to cascade to. */
function mayCascade({ rows }: WritePlan): boolean {
  return rows.some(({ model, entity, written }) => {
    const cascading = model.metadata.relations.filter(
      (it) => it.isCascadeInsert && !it.isWithJoinColumn,
    );
    if (cascading.length === 0) return false;
    if (
      model.metadata.beforeInsertListeners.length > 0 ||
      written.some(({ kind }) => kind === "derived")
    ) {
      return true;
    }
    return cascading.some((relation) => relation.getEntityValue(entity) !== undefined);
  });
}
