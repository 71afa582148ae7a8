import { setImmediate } from "node:timers/promises";
import { isLinkSubscriber, isListenedTo } from "../../model/listeners";
import type { Model } from "../../model/model";
import { getStoredValue } from "../../query/keys/entity-keys";
import { groupBy } from "../../util/collections";
import { assignValues, setOwner } from "../entities/entity-values";
import { StoredRow } from "../entities/stored-row";
import { isAssigned } from "../plan/planned-values";
import { type ForeignKey, getRelationStorage, hasColumn } from "../plan/relation-storage";
import { checkSharedColumns } from "../plan/shared-columns";
import {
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
import { TreeChanges, type TreeFault } from "./tree-changes";
import { markRows, updateRows } from "./update-rows";
import { type GroupWrite, writeGroup } from "./write-group";
import { deletePairs, insertPairs, toPairRows } from "./write-pairs";

/** Writes a checked plan: first what makes room, then each row after its owners, and last what nothing points to now. */
export async function executePlan(plan: WritePlan): Promise<void> {
  const { rows, pairs } = plan;
  const execution = new Execution(plan);
  const first = rows.filter(({ turn }) => turn === "first");
  await execution.writePairs(pairs.filter(({ isAdded }) => !isAdded));
  await execution.writeRows(first.filter(({ action }) => action === "update"));
  // A pivot points to the row that is deleted with it, and so may a child's child.
  await execution.writeRows(first.filter(({ action }) => action !== "update").toReversed());

  let waiting = rows.filter(({ turn }) => turn === undefined);
  while (waiting.length > 0) {
    const ready = findReadyRows(waiting);
    await execution.writeRows([...ready]);
    waiting = waiting.filter((row) => !ready.has(row));
  }
  await execution.writePairs(pairs.filter(({ isAdded }) => isAdded));
  await execution.writeRows(rows.filter(({ turn }) => turn === "last").toReversed());

  const fault = await execution.trees.findFault();
  if (fault) throw treeError(plan, fault);
  await execution.touchParents();
  await announceLinks(plan);
}

/** A row waits for an owner that is new, and for one that changes the column which the row refers to. */
function findReadyRows(waiting: readonly RowWrite[]): Set<RowWrite> {
  const byEntity = groupBy(waiting, ({ entity }) => entity);
  const waitsFor = (row: RowWrite, test: (owner: RowWrite, key: ForeignKey) => boolean): boolean =>
    [...row.owners].some(
      ([key, owner]) => owner && byEntity.get(owner)?.some((write) => test(write, key)),
    );
  // The input is a tree, so some row always has all its owners stored.
  const possible = takeInOrder(
    waiting,
    (row) => !waitsFor(row, ({ action }) => action === "create"),
  );
  const ready = takeInOrder(
    possible,
    (row) =>
      !waitsFor(row, (owner, key) => key.referenced.some((column) => isAssigned(owner, column))),
  );
  return new Set(ready.length > 0 ? ready : possible);
}

/** The rows that pass a test, but for those that would overtake an earlier write to the same entity. */
function takeInOrder(rows: readonly RowWrite[], test: (row: RowWrite) => boolean): RowWrite[] {
  const delayed = new Set<object>();
  return rows.filter((row) => {
    if (!test(row)) delayed.add(row.entity);
    return !delayed.has(row.entity);
  });
}

class Execution implements RowWriter {
  readonly transaction: WriteTransaction;
  readonly trees: TreeChanges;

  private readonly changedEntities = new Set<object>();
  /** The paths of the input at or below which something has changed. */
  private readonly changedPaths = new Set<string>();

  constructor(private readonly plan: WritePlan) {
    this.transaction = plan.transaction;
    this.trees = new TreeChanges(plan.transaction);
  }

  async writePairs(pairs: readonly PairWrite[]): Promise<void> {
    for (const { storage, isAdded, parent, targets, path } of pairs) {
      if (!isAdded || targets.length === 0) continue;
      checkReferable(storage.key, parent, path);
      for (const target of targets) checkReferable(storage.far, target, path);
    }
    for (const rows of toPairRows(pairs)) {
      const write = pairs[0]!.isAdded ? insertPairs : deletePairs;
      if (!(await write(this.transaction, rows))) continue;
      for (const { path, targets } of rows.pairs) if (targets.length > 0) this.noteChange(path);
    }
  }

  async writeRows(rows: readonly RowWrite[]): Promise<void> {
    for (const ofModel of groupBy(rows, ({ model }) => model).values()) {
      // An update may free a unique value that a new row takes.
      const groups = [...groupBy(ofModel, ({ action }) => action).values()].sort(
        ([one], [other]) => Number(one!.action === "create") - Number(other!.action === "create"),
      );
      for (const group of groups) {
        const changed = new Set(await writeGroup(this.plan, group, this.prepareWrite(group)));
        for (const { entity, path } of group.filter((row) => changed.has(row.entity))) {
          this.changedEntities.add(entity);
          this.noteChange(path);
        }
      }
    }
  }

  /** A row's version and update date stand for its links and children too, as far as its own input changes those. */
  async touchParents(): Promise<void> {
    const due = this.plan.rows.filter(({ action, entity, model, relationPaths }) => {
      if (action !== "update" || this.changedEntities.has(entity)) return false;
      const hasMarks = model.columns.some(
        ({ metadata }) => metadata.isVersion || metadata.isUpdateDate,
      );
      return hasMarks && relationPaths.some((path) => this.changedPaths.has(path));
    });
    for (const [model, group] of groupBy(due, (row) => row.model)) {
      const stored = this.storedRowsOf(group);
      await writeGroup(this.plan, group, (part) =>
        updateRows(this, model, selectRows(stored, part), { isForced: true }),
      );
    }
  }

  /** Gives rows of one model and one action their values, once. The function that writes them may run again. */
  private prepareWrite(group: readonly RowWrite[]): GroupWrite {
    const { model, action } = group[0]!;
    const stored = action === "create" ? [] : this.storedRowsOf(group);
    if (action === "create" || action === "update") {
      for (const row of group) this.applyValues(row);
    }
    return async (part) => {
      // A lazy relation holds what a constructor or a setter gave it only once that promise has settled.
      if (model.metadata.lazyRelations.length > 0) await setImmediate();
      if (action === "create") return this.create(model, part);
      const rows = selectRows(stored, part);
      if (action === "update") return updateRows(this, model, rows, { isForced: false });
      if (action === "forceDelete" || isRemoval(group[0]!)) await removeRows(this, model, rows);
      else await markRows(this, model, rows, action);
      return rows.map(({ entity }) => entity);
    };
  }

  private async create(model: Model, group: readonly RowWrite[]): Promise<object[]> {
    const entities = group.map(({ entity }) => entity);
    await insertRows(this, model, entities);
    for (const entity of entities) this.transaction.created.add(model, entity);
    return entities;
  }

  private storedRowsOf(group: readonly RowWrite[]): StoredRow[] {
    const { model, action } = group[0]!;
    const { dataSource } = this.transaction.operation.runtime.database;
    const hasSetter = group.some(({ written }) => written.some(({ kind }) => kind === "derived"));
    const mayChangeInPlace =
      action === "update" && (hasSetter || isListenedTo(dataSource, model, "Update"));
    const entities = new Set(group.map(({ entity }) => entity));
    return [...entities].map((entity) => new StoredRow(model, entity, mayChangeInPlace));
  }

  private applyValues(row: RowWrite): void {
    const { model, values, entity, owners, linkPaths } = row;
    checkSharedColumns(this.plan, row);
    assignValues(model, values, entity, true);
    for (const [key, owner] of owners) {
      if (owner) checkReferable(key, owner, linkPaths.get(key) ?? row.path);
      setOwner(entity, key, owner);
    }
    row.isApplied = true;
  }

  private noteChange(path: string): void {
    for (let end = path.length; end > 0; end = path.lastIndexOf(".", end - 1)) {
      this.changedPaths.add(path.slice(0, end));
    }
  }
}

function selectRows(stored: readonly StoredRow[], part: readonly RowWrite[]): StoredRow[] {
  const entities = new Set(part.map(({ entity }) => entity));
  return stored.filter(({ entity }) => entities.has(entity));
}

/** A key that copied a null would link to nothing. */
function checkReferable({ referenced, target }: ForeignKey, owner: object, path: string): void {
  const empty = referenced.find((column) => getStoredValue(owner, column) === null);
  if (!empty) return;
  throw inputError(
    path || "input",
    `cannot link to a ${target.name} that has no ${empty.metadata.propertyName}`,
  );
}

function treeError({ rows }: WritePlan, { kind, tree, entity }: TreeFault): Error {
  const own = rows.filter((row) => row.entity === entity);
  const links = own.flatMap(({ linkPaths }) => [...linkPaths]);
  const link = links.findLast(([key]) =>
    key.columns.every((column) => hasColumn(tree.parentKey, column)),
  );
  const path = link?.[1] ?? own[0]?.path ?? "";
  const { name } = tree.model;
  const problem =
    kind === "cycle"
      ? `must not put a ${name} under itself or one of its descendants`
      : `must leave each ${name} but the root with a parent`;
  return inputError(path || "input", problem);
}

async function announceLinks({ rows, transaction }: WritePlan): Promise<void> {
  const subscribers =
    transaction.operation.runtime.database.dataSource.subscribers.filter(isLinkSubscriber);
  for (const subscriber of subscribers) {
    for (const { action, written, entity } of rows) {
      const isLinked = written.some(
        (it) => it.kind === "relation" && getRelationStorage(it)?.kind === "junction",
      );
      if (action === "update" && isLinked) {
        await subscriber.afterLinksChange(transaction.runner, entity);
      }
    }
  }
}
