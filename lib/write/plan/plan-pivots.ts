import { storedValueLookup } from "../../query/rows/row-lookup";
import { getOrCreate } from "../../util/collections";
import { isSoftDeleted } from "../entities/entity-values";
import { getPairColumns, getPairKey, orderPair } from "../execute/write-pairs";
import { getPivotFields } from "../input/input-fields";
import type { Input } from "../input/row-keys";
import { repoint } from "./plan-owners";
import type { Item, Nesting } from "./related-rows";
import { type ForeignKey, hasColumn, type JunctionStorage } from "./relation-storage";
import type { PendingLookup, RowWrite, WritePlan } from "./write-plan";

/** Plans the pivots that link the parent to these rows. One that was soft-deleted is restored. */
export function attachPivots(
  nesting: Nesting,
  storage: JunctionStorage,
  items: readonly Item[],
  targets: readonly object[],
  areNew: boolean,
): void {
  const { plan, parent } = nesting;
  const { junction } = storage;
  const fields = getPivotFields(storage);
  // Of two items for one row, the later counts.
  const lastIndex = new Map(targets.map((target, index) => [target, index]));
  const link = (pivots: readonly object[], index: number): void => {
    const item = items[index]!;
    const target = targets[index]!;
    if (lastIndex.get(target) !== index) return;
    const live = pivots.filter((pivot) => !isTrashed(storage, pivot));
    if (live.length > 0) return changePivots(nesting, storage, item, live);
    if (pivots[0]) {
      plan.change(junction, "restore", item.path, pivots[0]);
      return changePivots(nesting, storage, item, [pivots[0]]);
    }
    nesting.planRow(
      plan,
      createPivot(nesting, storage, target, item.path),
      fields,
      ownPart(storage, item),
    );
  };
  if (areNew || parent.action === "create") targets.forEach((_, index) => link([], index));
  else findPivots(nesting, storage, targets, link, { isClaim: true });
}

/** The pivots that each plan creates, by the first of the two rows that they link. */
const newPivots = new WeakMap<WritePlan, Map<object, Map<object, RowWrite[]>>>();

/** One input may connect a pair from both of its sides, and gets one pivot for it. */
function createPivot(
  { plan, parent }: Nesting,
  storage: JunctionStorage,
  target: object,
  path: string,
): RowWrite {
  const [first, second] = orderPair(storage, [parent.entity, target]);
  const byFirst = getOrCreate(newPivots, plan, () => new Map());
  const bySecond = getOrCreate(byFirst, first, () => new Map());
  const ofPair = getOrCreate(bySecond, second, () => []);
  const known = ofPair.find(
    (row) =>
      row.model === storage.junction && pointsBy(row, storage.key) && pointsBy(row, storage.far),
  );
  if (known) return known;
  const row = plan.create(storage.junction, path);
  repoint(row, storage.key, parent.entity);
  repoint(row, storage.far, target);
  ofPair.push(row);
  return row;
}

function pointsBy({ owners }: RowWrite, { columns }: ForeignKey): boolean {
  return [...owners.keys()].some((key) =>
    key.columns.every((column) => hasColumn(columns, column)),
  );
}

/** Plans the pivot's columns in an item that updates a related row. */
export function updatePivot(
  nesting: Nesting,
  storage: JunctionStorage,
  item: Item,
  target: object,
): void {
  if (Object.keys(ownPart(storage, item)).length === 0) return;
  findPivots(nesting, storage, [target], (pivots) =>
    changePivots(
      nesting,
      storage,
      item,
      pivots.filter((it) => !isTrashed(storage, it)),
    ),
  );
}

function changePivots(
  nesting: Nesting,
  storage: JunctionStorage,
  item: Item,
  pivots: readonly object[],
): void {
  const { plan } = nesting;
  const input = ownPart(storage, item);
  for (const pivot of pivots) {
    plan.linked.set(plan.hold(storage.junction, pivot), item.path);
    if (Object.keys(input).length === 0) continue;
    const row = plan.change(storage.junction, "update", item.path, pivot);
    // An item to connect creates its pivot or changes it.
    row.isUpsert = true;
    nesting.planRow(plan, row, getPivotFields(storage), input);
  }
}

/** Plans to delete the pivots that link the parent to these rows. */
export function detachPivots(
  nesting: Nesting,
  storage: JunctionStorage,
  targets: readonly object[],
  pathAt: (index: number) => string,
): void {
  findPivots(nesting, storage, targets, (pivots, index) => {
    for (const pivot of pivots.filter((it) => !isTrashed(storage, it))) {
      nesting.plan.change(storage.junction, "delete", pathAt(index), pivot).turn = "first";
    }
  });
}

/** Plans to remove the pivots of rows that leave their table. A soft-deleted one would still refer to its row. */
export function removePivots(
  nesting: Nesting,
  storage: JunctionStorage,
  targets: readonly object[],
  pathAt: (index: number) => string,
): void {
  findPivots(nesting, storage, targets, (pivots, index) => {
    for (const pivot of pivots) {
      const row = nesting.plan.change(storage.junction, "forceDelete", pathAt(index), pivot);
      row.ability = "delete";
      row.turn = "first";
    }
  });
}

/** What an item says of the pivot, and not of the related row. */
function ownPart(storage: JunctionStorage, { value }: Item): Input {
  const given = getPivotFields(storage).filter(
    ({ name, isOffered }) => isOffered && (value as Input)[name] !== undefined,
  );
  return Object.fromEntries(given.map(({ name }) => [name, (value as Input)[name]]));
}

function isTrashed({ junction }: JunctionStorage, pivot: object): boolean {
  return isSoftDeleted(junction, pivot);
}

/** A soft-deleted pivot is found too, since it still has the pair's key. */
function findPivots(
  { plan, parent }: Nesting,
  storage: JunctionStorage,
  targets: readonly object[],
  found: (pivots: readonly object[], index: number) => void,
  { isClaim }: Pick<PendingLookup, "isClaim"> = {},
): void {
  plan.find({
    rowLookup: storedValueLookup(storage.junction, getPairColumns(storage)),
    keys: targets.map((target) => getPairKey(storage, parent.entity, target)),
    lock: "update",
    trashed: "WITH",
    isClaim,
    found: (rows) => rows.forEach((pivots, index) => found(pivots, index)),
  });
}
