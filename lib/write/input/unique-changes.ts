import type { Column } from "../../model/model";
import { getPrimaryKey, getStoredKey, toStoredValue } from "../../query/keys/entity-keys";
import type { StoredKey } from "../../query/keys/key-values";
import {
  findPartialIndexCondition,
  type UniqueQuestion,
  type UniqueTarget,
} from "../../query/statements/rule-statements";
import { groupBy } from "../../util/collections";
import { getAssignedValue, getPresentValue, isAssigned, isSame } from "../plan/planned-values";
import { hasColumn } from "../plan/relation-storage";
import { isRemoval, type RowWrite, type WritePlan } from "../plan/write-plan";

/** What a write does to the stored rows that hold the values of one `unique` rule. */
export interface UniqueChanges {
  /** The primary keys of the rows that will no longer hold their value. */
  readonly released: readonly StoredKey[];
  /** Rows that take their value into another scope, such as another parent's. No rule need ask about them. */
  readonly moved: readonly UniqueQuestion[];
}

/** With these, a rule judges the rows as they will be after the write. */
export function findUniqueChanges(plan: WritePlan, target: UniqueTarget): UniqueChanges {
  const { tablePath } = target.model.metadata;
  const stored = plan.rows.filter(
    ({ model, action }) => action !== "create" && model.metadata.tablePath === tablePath,
  );
  const released: StoredKey[] = [];
  const moved: UniqueQuestion[] = [];
  for (const [entity, writes] of groupBy(stored, (row) => row.entity)) {
    const leaves = writes.some((row) => isRemoval(row) || mayLeaveIndex(plan, row, target));
    const changing = writes.filter((row) =>
      target.columns.some((column) => isChanged(plan, row, column)),
    );
    if (leaves || changing.length > 0) released.push(getPrimaryKey(target.model, entity));
    if (leaves) continue;
    for (const row of changing) {
      if (!isAssigned(row, target.columns[0]!)) moved.push(questionFor(plan, row, target));
    }
  }
  return { released, moved };
}

function isChanged(plan: WritePlan, row: RowWrite, column: Column): boolean {
  if (!isAssigned(row, column)) return false;
  const assigned = getAssignedValue(plan, row, column);
  const present = getPresentValue(row.entity, column);
  return !assigned || !present || !isSame(column, assigned, present);
}

/** Only the database can tell whether the row stays inside a partial index, which then refuses a duplicate itself. */
function mayLeaveIndex(plan: WritePlan, row: RowWrite, target: UniqueTarget): boolean {
  const condition = findPartialIndexCondition(target)?.toLowerCase();
  if (condition === undefined) return false;
  const { model, action } = row;
  const changed =
    action === "delete"
      ? [model.deletedAt!]
      : model.columns.filter((it) => isChanged(plan, row, it));
  return changed.some(({ metadata }) => condition.includes(metadata.databaseName.toLowerCase()));
}

function questionFor(plan: WritePlan, row: RowWrite, target: UniqueTarget): UniqueQuestion {
  const unsaved: object[] = [];
  const key = target.columns.map((column) => {
    const isGiven = isAssigned(row, column);
    const held = isGiven
      ? getAssignedValue(plan, row, column)
      : getPresentValue(row.entity, column);
    if (held) return toStoredValue(column, held);
    const owner = [...row.owners].find(([{ columns }]) => hasColumn(columns, column))?.[1];
    if (owner) unsaved.push(owner);
    return null;
  });
  return {
    kind: "unique",
    target,
    key,
    except: getStoredKey(row.entity, target.identity),
    unsaved,
  };
}
