import { FieldError } from "../errors/field-error";
import { groupBy } from "../metadata/collections";
import { isLinkSubscriber } from "../model/listeners";
import { deletePairs, insertPairs } from "../query/write-statements";
import { snapshotFor, updateInBulk } from "./bulk-update";
import { withCompositeOwners } from "./composite-owners";
import { assignValues, keyOf, keyText, setOwner } from "./entity-values";
import { explainFailure } from "./explain-failure";
import { pairRowsOf } from "./pair-rows";
import { persistRows } from "./persist-rows";
import { checkRemovedPairs, checkRemovedRows } from "./row-security";
import { checkSharedColumns } from "./shared-columns";
import { tieOf } from "./ties";
import { isRemoval, type PairWrite, type RowWrite, type WritePlan } from "./write-plan";

/** Writes a checked plan: first what makes room, then each row after its owners, and last what nothing points to now. */
export async function executePlan(plan: WritePlan): Promise<void> {
  const { rows, pairs } = plan;
  const first = rows.filter(({ turn }) => turn === "first");
  await writePairs(
    plan,
    pairs.filter(({ isAdded }) => !isAdded),
  );
  await storeRows(
    plan,
    first.filter(({ action }) => action === "update"),
  );
  // A pivot points to the row that is deleted with it, and so may a child's child.
  await storeRows(plan, first.filter(({ action }) => action !== "update").toReversed());

  let waiting = rows.filter(({ turn }) => turn === undefined);
  while (waiting.length > 0) {
    const unsaved = new Set(waiting.filter(({ action }) => action === "create").map(({ entity }) => entity));
    const isReady = ({ owners }: RowWrite): boolean =>
      [...owners.values()].every((owner) => !owner || !unsaved.has(owner));
    await storeRows(plan, waiting.filter(isReady));
    // The input is a tree, so some row is always ready.
    waiting = waiting.filter((row) => !isReady(row));
  }
  await writePairs(
    plan,
    pairs.filter(({ isAdded }) => isAdded),
  );
  await storeRows(plan, rows.filter(({ turn }) => turn === "last").toReversed());
  await announceLinks(plan);
}

async function announceLinks({ rows, transaction }: WritePlan): Promise<void> {
  const subscribers = transaction.operation.runtime.database.dataSource.subscribers.filter(isLinkSubscriber);
  for (const subscriber of subscribers) {
    for (const { action, written, entity } of rows) {
      const isLinked = written.some((it) => it.kind === "relation" && tieOf(it)?.kind === "junction");
      if (action === "update" && isLinked) await subscriber.afterLinksChange(transaction.runner, entity);
    }
  }
}

async function storeRows(plan: WritePlan, rows: readonly RowWrite[]): Promise<void> {
  for (const ofModel of groupBy(rows, ({ model }) => model).values()) {
    // An update may free a unique value that a new row takes.
    const groups = [...groupBy(ofModel, ({ action }) => action).values()].sort(
      ([one], [other]) => Number(one!.action === "create") - Number(other!.action === "create"),
    );
    for (const group of groups) {
      const before = snapshotFor(plan.transaction, group);
      for (const row of group) applyValues(plan, row);
      try {
        if (before) await withCompositeOwners(group, "own", () => updateInBulk(plan.transaction, group, before));
        else await withCompositeOwners(group, "typeorm", () => persistRows(plan.transaction, group));
      } catch (error) {
        throw explainFailure(plan.transaction, error, group, plan.hasRaced);
      }
      const [first] = group as [RowWrite];
      if (isRemoval(first)) await checkRemovedRows(plan.transaction, group);
      if (first.action === "create") for (const { model, entity } of group) plan.transaction.created.add(model, entity);
    }
  }
}

function applyValues(plan: WritePlan, row: RowWrite): void {
  const { model, action, values, entity, owners } = row;
  checkSharedColumns(plan, row);
  const storedKey = action === "update" ? keyText(keyOf(entity, model.primary)) : undefined;
  assignValues(model, values, entity, true);
  for (const [key, owner] of owners) setOwner(entity, key, owner);
  row.isApplied = true;
  // With another key, TypeORM would write to another row: one that was neither locked nor checked.
  if (storedKey !== undefined && storedKey !== keyText(keyOf(entity, model.primary))) {
    throw new FieldError(`The key of a ${model.name} cannot change. Delete it, and create another.`, "CONFLICT");
  }
}

async function writePairs({ transaction }: WritePlan, pairs: readonly PairWrite[]): Promise<void> {
  const isAdded = pairs[0]?.isAdded;
  for (const rows of pairRowsOf(pairs)) {
    await transaction.run((isAdded ? insertPairs : deletePairs)(rows.model, rows.columns, rows.keys));
    if (!isAdded) await checkRemovedPairs(transaction, rows);
  }
}
