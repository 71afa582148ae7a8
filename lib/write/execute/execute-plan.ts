import { isLinkSubscriber } from "../../model/listeners";
import type { Member } from "../../model/model";
import { groupBy } from "../../util/collections";
import { isAssigned } from "../plan/planned-values";
import { type ForeignKey, getRelationStorage, hasAllColumns } from "../plan/relation-storage";
import { inputError, type RowWrite, type WritePlan } from "../plan/write-plan";
import { PlanWriter } from "./plan-writer";
import type { TreeViolation } from "./tree-changes";

/** Tells whether a row must wait for a write to the owner that its foreign key points to. */
type BlockingTest = (ownerWrite: RowWrite, key: ForeignKey) => boolean;

/**
 * Writes a checked plan, in this order:
 *
 * 1. The unlinks and deletes that free keys and links for other rows.
 * 2. The other rows, each after its owners, and then the new junction rows.
 * 3. The deletes of rows that nothing points to after that.
 */
export async function executePlan(plan: WritePlan): Promise<void> {
  const { rows, pairs } = plan;
  const writer = new PlanWriter(plan);

  const firstRows = rows.filter(({ phase }) => phase === "first");
  const unlinks = firstRows.filter(({ action }) => action === "update");
  const deletes = firstRows.filter(({ action }) => action !== "update");
  await writer.writePairs(pairs.filter(({ isAdded }) => !isAdded));
  await writer.writeRows(unlinks);
  // Deletes run in reverse, since a row that was planned later may point to an earlier one. A pivot
  // points to the row that is deleted with it, and so may a child's child.
  await writer.writeRows(deletes.toReversed());

  let waitingRows = rows.filter(({ phase }) => phase === undefined);
  while (waitingRows.length > 0) {
    const readyRows = findReadyRows(waitingRows);
    await writer.writeRows([...readyRows]);
    waitingRows = waitingRows.filter((row) => !readyRows.has(row));
  }
  await writer.writePairs(pairs.filter(({ isAdded }) => isAdded));

  const lastRows = rows.filter(({ phase }) => phase === "last");
  await writer.writeRows(lastRows.toReversed());

  const violation = await writer.trees.findViolation();
  if (violation) throw treeError(plan, violation);
  await writer.touchParents();
  await notifyLinkSubscribers(plan);
}

/**
 * Returns the rows that can be written next. A row always waits for an owner that is new. It also
 * waits for an owner that changes the referenced column, unless no row could be written then.
 */
function findReadyRows(waitingRows: readonly RowWrite[]): Set<RowWrite> {
  const writesByEntity = groupBy(waitingRows, ({ entity }) => entity);

  function isBlocked(row: RowWrite, isBlocking: BlockingTest): boolean {
    for (const [key, owner] of row.owners) {
      if (!owner) continue;
      const ownerWrites = writesByEntity.get(owner);
      if (ownerWrites?.some((ownerWrite) => isBlocking(ownerWrite, key))) return true;
    }
    return false;
  }

  // The input is a tree, so there is always a row whose owners are all stored.
  const candidates = filterInOrder(waitingRows, (row) => !isBlocked(row, isCreation));
  const readyRows = filterInOrder(candidates, (row) => !isBlocked(row, changesReferencedColumn));
  return new Set(readyRows.length > 0 ? readyRows : candidates);
}

function isCreation(ownerWrite: RowWrite): boolean {
  return ownerWrite.action === "create";
}

function changesReferencedColumn(ownerWrite: RowWrite, key: ForeignKey): boolean {
  return key.referenced.some((column) => isAssigned(ownerWrite, column));
}

/** Returns the ready rows, except those that would overtake an earlier write to the same entity. */
function filterInOrder(rows: readonly RowWrite[], isReady: (row: RowWrite) => boolean): RowWrite[] {
  const delayedEntities = new Set<object>();
  const readyRows: RowWrite[] = [];
  for (const row of rows) {
    if (!isReady(row)) delayedEntities.add(row.entity);
    if (!delayedEntities.has(row.entity)) readyRows.push(row);
  }
  return readyRows;
}

function treeError(plan: WritePlan, violation: TreeViolation): Error {
  const path = findViolationPath(plan, violation) || "input";
  const { name } = violation.tree.model;
  if (violation.kind === "cycle") {
    return inputError(path, `must not put a ${name} under itself or one of its descendants`);
  }
  return inputError(path, `must leave each ${name} but the root with a parent`);
}

/** Returns the path at which the input last sets the node's parent, or else the node's own path. */
function findViolationPath(plan: WritePlan, { tree, entity }: TreeViolation): string | undefined {
  const writes = plan.rows.filter((row) => row.entity === entity);
  let path = writes[0]?.path;
  for (const { linkPaths } of writes) {
    for (const [key, linkPath] of linkPaths) {
      if (hasAllColumns(tree.parentKey, key.columns)) path = linkPath;
    }
  }
  return path;
}

/** Calls `afterLinksChange` for each updated row whose input writes a many-to-many relation. */
async function notifyLinkSubscribers({ rows, transaction }: WritePlan): Promise<void> {
  const { dataSource } = transaction.operation.runtime.database;
  for (const subscriber of dataSource.subscribers.filter(isLinkSubscriber)) {
    for (const { action, writtenMembers, entity } of rows) {
      if (action === "update" && writtenMembers.some(isJunctionRelation)) {
        await subscriber.afterLinksChange(transaction.runner, entity);
      }
    }
  }
}

function isJunctionRelation(member: Member): boolean {
  return member.kind === "relation" && getRelationStorage(member)?.kind === "junction";
}
