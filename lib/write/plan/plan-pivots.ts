import { storedValueLookup } from "../../query/rows/row-lookup";
import { getOrCreate } from "../../util/collections";
import { isSoftDeleted } from "../entities/entity-values";
import { getPairColumns, getPairKey, orderPair } from "../execute/write-pairs";
import { getPivotFields } from "../input/input-fields";
import type { Input } from "../input/row-keys";
import type { NestedContext, NestedItem } from "./nested-input";
import { planOwnerFromInverseSide } from "./plan-owners";
import { type ForeignKey, hasAllColumns, type JunctionStorage } from "./relation-storage";
import type { PendingLookup, RowWrite, WritePlan } from "./write-plan";

/** The pivots that each plan creates, by the first and then the second row that they link. */
const newPivotsByPlan = new WeakMap<WritePlan, Map<object, Map<object, RowWrite[]>>>();

/**
 * Plans the pivots that link the parent to these rows. A missing pivot is created, an existing one
 * is updated, and a soft-deleted one is restored.
 */
export function attachPivots(
  context: NestedContext,
  storage: JunctionStorage,
  items: readonly NestedItem[],
  targets: readonly object[],
  { areNew }: { readonly areNew: boolean },
): void {
  const { plan, parent } = context;
  const fields = getPivotFields(storage);
  const lastIndexByTarget = new Map(targets.map((target, index) => [target, index]));

  function attachPivot(storedPivots: readonly object[], index: number): void {
    const item = items[index]!;
    const target = targets[index]!;
    // If two items name the same row, only the later one counts.
    if (lastIndexByTarget.get(target) !== index) return;

    const activePivots = omitSoftDeleted(storage, storedPivots);
    if (activePivots.length > 0) {
      changePivots(context, storage, item, activePivots);
      return;
    }
    const [deletedPivot] = storedPivots;
    if (deletedPivot) {
      plan.change(storage.junction, "restore", item.path, deletedPivot);
      changePivots(context, storage, item, [deletedPivot]);
      return;
    }
    const row = getOrCreatePivot(context, storage, target, item.path);
    context.planRow(plan, row, fields, getPivotInput(storage, item));
  }

  if (areNew || parent.action === "create") {
    for (const index of targets.keys()) attachPivot([], index);
  } else {
    lookUpPivots(context, storage, targets, attachPivot, { lockKeys: true });
  }
}

/** Plans the pivot's fields in an item that updates a related row. */
export function updatePivot(
  context: NestedContext,
  storage: JunctionStorage,
  item: NestedItem,
  target: object,
): void {
  if (isEmpty(getPivotInput(storage, item))) return;
  lookUpPivots(context, storage, [target], (pivots) => {
    changePivots(context, storage, item, omitSoftDeleted(storage, pivots));
  });
}

/** Plans to delete or soft-delete the pivots that link the parent to these rows. */
export function detachPivots(
  context: NestedContext,
  storage: JunctionStorage,
  targets: readonly object[],
  getItemPath: (index: number) => string,
): void {
  lookUpPivots(context, storage, targets, (pivots, index) => {
    for (const pivot of omitSoftDeleted(storage, pivots)) {
      const row = context.plan.change(storage.junction, "delete", getItemPath(index), pivot);
      row.phase = "first";
    }
  });
}

/**
 * Plans to permanently delete the pivots of rows that are removed from their table. A soft delete
 * is not enough, because the pivot would still refer to the removed row.
 */
export function removePivots(
  context: NestedContext,
  storage: JunctionStorage,
  targets: readonly object[],
  getItemPath: (index: number) => string,
): void {
  lookUpPivots(context, storage, targets, (pivots, index) => {
    for (const pivot of pivots) {
      const row = context.plan.change(storage.junction, "forceDelete", getItemPath(index), pivot);
      row.ability = "delete";
      row.phase = "first";
    }
  });
}

/** Plans a new pivot. An input that connects a pair from both of its sides gets only one. */
function getOrCreatePivot(
  { plan, parent }: NestedContext,
  storage: JunctionStorage,
  target: object,
  path: string,
): RowWrite {
  const [first, second] = orderPair(storage, [parent.entity, target]);
  const pivotsByFirst = getOrCreate(newPivotsByPlan, plan, () => new Map());
  const pivotsBySecond = getOrCreate(pivotsByFirst, first, () => new Map());
  const pivotsOfPair = getOrCreate(pivotsBySecond, second, () => []);
  const planned = pivotsOfPair.find((row) => isPivotOfRelation(row, storage));
  if (planned) return planned;

  const row = plan.create(storage.junction, path);
  planOwnerFromInverseSide(row, storage.key, parent.entity);
  planOwnerFromInverseSide(row, storage.relatedKey, target);
  pivotsOfPair.push(row);
  return row;
}

function isPivotOfRelation(row: RowWrite, storage: JunctionStorage): boolean {
  if (row.model !== storage.junction) return false;
  return setsForeignKey(row, storage.key) && setsForeignKey(row, storage.relatedKey);
}

function setsForeignKey(row: RowWrite, key: ForeignKey): boolean {
  for (const plannedKey of row.owners.keys()) {
    if (hasAllColumns(key.columns, plannedKey.columns)) return true;
  }
  return false;
}

/** Marks stored pivots as linked by the item, and updates them if the item has pivot fields. */
function changePivots(
  context: NestedContext,
  storage: JunctionStorage,
  item: NestedItem,
  pivots: readonly object[],
): void {
  const { plan } = context;
  const input = getPivotInput(storage, item);
  for (const pivot of pivots) {
    plan.linkedEntities.set(plan.track(storage.junction, pivot), item.path);
    if (isEmpty(input)) continue;
    const row = plan.change(storage.junction, "update", item.path, pivot);
    // An item of `connect` either creates its pivot or changes it, as an upsert does.
    row.isUpsert = true;
    context.planRow(plan, row, getPivotFields(storage), input);
  }
}

/** Returns the fields of an item that belong to the pivot, and not to the related row. */
function getPivotInput(storage: JunctionStorage, item: NestedItem): Input {
  const input = item.value as Input;
  const givenFields = getPivotFields(storage).filter(
    (field) => field.isOffered && input[field.name] !== undefined,
  );
  return Object.fromEntries(givenFields.map(({ name }) => [name, input[name]]));
}

function isEmpty(input: Input): boolean {
  return Object.keys(input).length === 0;
}

function omitSoftDeleted({ junction }: JunctionStorage, pivots: readonly object[]): object[] {
  return pivots.filter((pivot) => !isSoftDeleted(junction, pivot));
}

/**
 * Looks up the pivots between the parent and each target, and calls `onFound` once per target.
 * Soft-deleted pivots are included, since they still have the pair's key.
 */
function lookUpPivots(
  { plan, parent }: NestedContext,
  storage: JunctionStorage,
  targets: readonly object[],
  onFound: (pivots: readonly object[], index: number) => void,
  { lockKeys }: Pick<PendingLookup, "lockKeys"> = {},
): void {
  plan.addLookup({
    rowLookup: storedValueLookup(storage.junction, getPairColumns(storage)),
    keys: targets.map((target) => getPairKey(storage, parent.entity, target)),
    lock: "update",
    trashed: "WITH",
    lockKeys,
    onFound(rowsPerKey) {
      rowsPerKey.forEach((pivots, index) => onFound(pivots, index));
    },
  });
}
