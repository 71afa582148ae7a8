import type { Model } from "../../model/model";
import { getOrCreate } from "../../util/collections";
import { callsSetter, type RowWrite, type WritePlan } from "../plan/write-plan";
import { mayWriteUnplannedRows } from "./unplanned-writes";

/**
 * Returns the paths of the tables in which a new row gets children or junction links. It returns
 * `undefined` if the plan does not create the row, or if app code or a trigger could add more.
 */
export type ChildTableFinder = (row: RowWrite) => string[] | undefined;

/** Indexes the children and junction links that a plan writes by the entity that they point to. */
export function createChildTableFinder(plan: WritePlan): ChildTableFinder {
  if (mayWriteUnplannedRows(plan) || plan.rows.some(mayCascade)) return () => undefined;

  const tablesByParent = new Map<object, Set<string>>();
  const addChildTable = (parent: object, childModel: Model): void => {
    getOrCreate(tablesByParent, parent, () => new Set()).add(childModel.metadata.tablePath);
  };
  for (const { model, owners } of plan.rows) {
    for (const owner of owners.values()) {
      if (owner) addChildTable(owner, model);
    }
  }
  for (const { storage, parent, targets } of plan.pairs) {
    addChildTable(parent, storage.junction);
    for (const target of targets) addChildTable(target, storage.junction);
  }

  return (row) => {
    if (row.action !== "create") return undefined;
    const tablePaths = tablesByParent.get(row.entity) ?? [];
    return [...tablePaths].sort();
  };
}

/** Whether a constructor, a listener or a setter may add children for TypeORM to cascade to. */
function mayCascade(row: RowWrite): boolean {
  const { model, entity } = row;
  const cascadingRelations = model.metadata.relations.filter(
    (relation) => relation.isCascadeInsert && !relation.isWithJoinColumn,
  );
  if (cascadingRelations.length === 0) return false;

  const hasInsertListeners = model.metadata.beforeInsertListeners.length > 0;
  if (hasInsertListeners || callsSetter(row)) return true;
  return cascadingRelations.some((relation) => relation.getEntityValue(entity) !== undefined);
}
