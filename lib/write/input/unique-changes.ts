import type { Column } from "../../model/model";
import {
  type EntityColumnValue,
  getPrimaryKey,
  getStoredKey,
  toStoredValue,
} from "../../query/keys/entity-keys";
import type { StoredKey } from "../../sql/key-values";
import {
  findPartialIndexCondition,
  type UniqueQuestion,
  type UniqueTarget,
} from "../../query/statements/rule-statements";
import { groupBy } from "../../util/collections";
import {
  getAssignedValue,
  getPresentValue,
  isAssigned,
  isSameStoredValue,
} from "../plan/planned-values";
import { hasColumn } from "../plan/relation-storage";
import { isRemoval, type RowWrite, type WritePlan } from "../plan/write-plan";

/** What a write does to the stored rows that have the values of one `unique` rule. */
export interface UniqueChanges {
  /** The primary keys of the rows that give up their current value. */
  readonly released: readonly StoredKey[];
  /**
   * The new keys of rows that keep their value but move to another scope, such as another parent.
   * They are listed because the rule itself might not run for these rows.
   */
  readonly moved: readonly UniqueQuestion[];
}

/** Finds what a `unique` rule needs in order to check the rows as they will be after the write. */
export function findUniqueChanges(plan: WritePlan, target: UniqueTarget): UniqueChanges {
  const { tablePath } = target.model.metadata;
  const storedRows = plan.rows.filter(
    ({ model, action }) => action !== "create" && model.metadata.tablePath === tablePath,
  );

  const released: StoredKey[] = [];
  const moved: UniqueQuestion[] = [];
  for (const [entity, writes] of groupBy(storedRows, (row) => row.entity)) {
    const leavesIndex = writes.some((row) => isRemoval(row) || mayLeaveIndex(plan, row, target));
    const keyChanges = writes.filter((row) => changesKey(plan, row, target));
    if (leavesIndex || keyChanges.length > 0) released.push(getPrimaryKey(target.model, entity));
    if (leavesIndex) continue;

    for (const row of keyChanges) {
      // The first column has the value, and the others are its scope.
      const keepsValue = !isAssigned(row, target.columns[0]!);
      if (keepsValue) moved.push(buildUniqueQuery(plan, row, target));
    }
  }
  return { released, moved };
}

function changesKey(plan: WritePlan, row: RowWrite, target: UniqueTarget): boolean {
  return target.columns.some((column) => changesColumn(plan, row, column));
}

function changesColumn(plan: WritePlan, row: RowWrite, column: Column): boolean {
  if (!isAssigned(row, column)) return false;
  const assigned = getAssignedValue(plan, row, column);
  const present = getPresentValue(row.entity, column);
  if (!assigned || !present) return true;
  return !isSameStoredValue(column, assigned, present);
}

/**
 * Whether the write changes a column that the condition of a partial index mentions. Only the
 * database can tell whether the row stays in the index. If it does, the index rejects a duplicate.
 */
function mayLeaveIndex(plan: WritePlan, row: RowWrite, target: UniqueTarget): boolean {
  const condition = findPartialIndexCondition(target)?.toLowerCase();
  if (condition === undefined) return false;

  const isMentioned = (column: Column): boolean =>
    condition.includes(column.metadata.databaseName.toLowerCase());
  const { model } = row;
  if (row.action === "delete") return isMentioned(model.deletedAt!);

  const changedColumns = model.columns.filter((column) => changesColumn(plan, row, column));
  return changedColumns.some(isMentioned);
}

/** Builds the query for the key that the row will have after the write. */
function buildUniqueQuery(plan: WritePlan, row: RowWrite, target: UniqueTarget): UniqueQuestion {
  const unsavedOwners: object[] = [];
  const key = target.columns.map((column) => {
    const value = getValueAfterWrite(plan, row, column);
    if (value) return toStoredValue(column, value);

    // The value may be the key of an owner that is not stored yet.
    const owner = findOwner(row, column);
    if (owner) unsavedOwners.push(owner);
    return null;
  });
  const except = getStoredKey(row.entity, target.identity);
  return { kind: "unique", target, key, except, unsavedOwners };
}

function getValueAfterWrite(
  plan: WritePlan,
  row: RowWrite,
  column: Column,
): EntityColumnValue | undefined {
  if (isAssigned(row, column)) return getAssignedValue(plan, row, column);
  return getPresentValue(row.entity, column);
}

/** Returns the owner that the write sets through a foreign key with this column. */
function findOwner(row: RowWrite, column: Column): object | null {
  for (const [key, owner] of row.owners) {
    if (hasColumn(key.columns, column)) return owner;
  }
  return null;
}
