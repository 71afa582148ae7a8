import { setImmediate } from "node:timers/promises";
import { isListenedTo } from "../../model/listeners";
import type { Model } from "../../model/model";
import { getStoredValue } from "../../query/keys/entity-keys";
import { groupBy } from "../../util/collections";
import { assignValues, setOwner } from "../entities/entity-values";
import { StoredRow } from "../entities/stored-row";
import type { ForeignKey } from "../plan/relation-storage";
import { checkSharedColumns } from "../plan/shared-columns";
import {
  callsSetter,
  inputError,
  isRemoval,
  type PairWrite,
  type RowWrite,
  type WritePlan,
} from "../plan/write-plan";
import type { WriteTransaction } from "../transaction/write-transaction";
import { insertRows } from "./insert-rows";
import { removeRows } from "./remove-rows";
import type { RowWriter } from "./row-writer";
import { TreeChanges } from "./tree-changes";
import { softDeleteOrRestoreRows, updateRows } from "./update-rows";
import { type GroupWrite, writeGroup } from "./write-group";
import { deletePairs, insertPairs, toPairRows } from "./write-pairs";

/**
 * Writes the rows and pairs of a plan in batches, and records what has changed. `executePlan`
 * decides the order of the batches.
 */
export class PlanWriter implements RowWriter {
  readonly transaction: WriteTransaction;
  readonly trees: TreeChanges;

  private readonly changedEntities = new Set<object>();
  /** The paths of the input at or below which something has changed. */
  private readonly changedPaths = new Set<string>();

  constructor(private readonly plan: WritePlan) {
    this.transaction = plan.transaction;
    this.trees = new TreeChanges(plan.transaction);
  }

  /** Writes pairs that are either all added or all removed. */
  async writePairs(pairs: readonly PairWrite[]): Promise<void> {
    for (const { storage, isAdded, parent, targets, path } of pairs) {
      if (!isAdded || targets.length === 0) continue;
      checkReferencedColumns(storage.key, parent, path);
      for (const target of targets) checkReferencedColumns(storage.relatedKey, target, path);
    }

    for (const pairRows of toPairRows(pairs)) {
      const write = pairs[0]!.isAdded ? insertPairs : deletePairs;
      const hasChanged = await write(this.transaction, pairRows);
      if (!hasChanged) continue;
      for (const { path, targets } of pairRows.pairs) {
        if (targets.length > 0) this.recordChangedPath(path);
      }
    }
  }

  /** Writes rows in groups of one model and one action. */
  async writeRows(rows: readonly RowWrite[]): Promise<void> {
    for (const rowsOfModel of groupBy(rows, ({ model }) => model).values()) {
      for (const group of groupByAction(rowsOfModel)) {
        const write = this.prepareWrite(group);
        const changed = new Set(await writeGroup(this.plan, group, write));
        for (const { entity, path } of group) {
          if (!changed.has(entity)) continue;
          this.changedEntities.add(entity);
          this.recordChangedPath(path);
        }
      }
    }
  }

  /**
   * Advances the version and the update date of each row whose own input changed its links or its
   * children, but none of its columns.
   */
  async touchParents(): Promise<void> {
    const parents = this.plan.rows.filter((row) => this.needsTouch(row));
    for (const [model, group] of groupBy(parents, (row) => row.model)) {
      const storedRows = this.createStoredRows(group);
      await writeGroup(this.plan, group, (part) =>
        updateRows(this, model, pickStoredRows(storedRows, part), { isForced: true }),
      );
    }
  }

  private needsTouch({ action, entity, model, relationPaths }: RowWrite): boolean {
    if (action !== "update" || this.changedEntities.has(entity)) return false;
    if (!hasVersionOrUpdateDate(model)) return false;
    return relationPaths.some((path) => this.changedPaths.has(path));
  }

  /**
   * Assigns the planned values to the entities of a group, and returns the function that writes
   * them. The values are assigned only once, while that function may run again.
   */
  private prepareWrite(group: readonly RowWrite[]): GroupWrite {
    const { action } = group[0]!;
    const storedRows = action === "create" ? [] : this.createStoredRows(group);
    if (action === "create" || action === "update") {
      for (const row of group) this.applyValues(row);
    }
    return (part) => this.writePart(part, storedRows);
  }

  /** Writes a group, or a part of it, and returns the entities that changed. */
  private async writePart(
    part: readonly RowWrite[],
    storedRows: readonly StoredRow[],
  ): Promise<object[]> {
    const first = part[0]!;
    const { model, action } = first;
    // TypeORM stores the value that a constructor or a setter gives a lazy relation only after the
    // promise of that value has resolved.
    if (model.metadata.lazyRelations.length > 0) await setImmediate();
    if (action === "create") return this.createRows(model, part);

    const rows = pickStoredRows(storedRows, part);
    if (action === "update") return updateRows(this, model, rows, { isForced: false });
    if (action === "forceDelete" || isRemoval(first)) {
      await removeRows(this, model, rows);
    } else {
      await softDeleteOrRestoreRows(this, model, rows, action);
    }
    return rows.map(({ entity }) => entity);
  }

  private async createRows(model: Model, rows: readonly RowWrite[]): Promise<object[]> {
    const entities = rows.map(({ entity }) => entity);
    await insertRows(this, model, entities);
    for (const entity of entities) this.transaction.created.add(model, entity);
    return entities;
  }

  /** Captures the current values of each distinct entity in a group. */
  private createStoredRows(group: readonly RowWrite[]): StoredRow[] {
    const { model, action } = group[0]!;
    const { dataSource } = this.transaction.operation.runtime.database;
    const mayChangeInPlace =
      action === "update" && (group.some(callsSetter) || isListenedTo(dataSource, model, "Update"));
    const options = { mayChangeInPlace };
    const entities = new Set(group.map(({ entity }) => entity));
    return [...entities].map((entity) => new StoredRow(model, entity, options));
  }

  private applyValues(row: RowWrite): void {
    const { model, values, entity, owners, linkPaths } = row;
    checkSharedColumns(this.plan, row);
    assignValues(model, values, entity, { callsSetters: true });
    for (const [key, owner] of owners) {
      if (owner) checkReferencedColumns(key, owner, linkPaths.get(key) ?? row.path);
      setOwner(entity, key, owner);
    }
    row.isApplied = true;
  }

  /** Records a path and all of its ancestors as changed. */
  private recordChangedPath(path: string): void {
    let end = path.length;
    while (end > 0) {
      this.changedPaths.add(path.slice(0, end));
      end = path.lastIndexOf(".", end - 1);
    }
  }
}

/** Creates come last, since an update may free a unique value that a new row takes. */
function groupByAction(rows: readonly RowWrite[]): RowWrite[][] {
  const rowsByAction = groupBy(rows, ({ action }) => action);
  const creations = rowsByAction.get("create");
  rowsByAction.delete("create");
  const groups = [...rowsByAction.values()];
  if (creations) groups.push(creations);
  return groups;
}

function hasVersionOrUpdateDate(model: Model): boolean {
  return model.columns.some(({ metadata }) => metadata.isVersion || metadata.isUpdateDate);
}

/** Returns the stored rows that belong to a part of their group. */
function pickStoredRows(storedRows: readonly StoredRow[], part: readonly RowWrite[]): StoredRow[] {
  const entities = new Set(part.map(({ entity }) => entity));
  return storedRows.filter(({ entity }) => entities.has(entity));
}

/** Refuses an owner with null in a referenced column, since the key would then link to nothing. */
function checkReferencedColumns(key: ForeignKey, owner: object, path: string): void {
  const nullColumn = key.referenced.find((column) => getStoredValue(owner, column) === null);
  if (!nullColumn) return;
  const { propertyName } = nullColumn.metadata;
  const problem = `cannot link to a ${key.target.name} that has no ${propertyName}`;
  throw inputError(path || "input", problem);
}
