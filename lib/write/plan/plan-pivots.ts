import { storedLink } from "../../query/rows/row-lookup";
import { getOrCreate } from "../../util/collections";
import { isSoftDeleted } from "../entities/entity-values";
import { inOrder, pairColumnsOf, pairKeyOf } from "../execute/write-pairs";
import { pivotFieldsOf } from "../input/input-fields";
import type { Input } from "../input/row-keys";
import { repoint } from "./plan-owners";
import type { Item, Nesting } from "./related-rows";
import { type ForeignKey, hasColumn, type JunctionTie } from "./relation-storage";
import type { Lookup, RowWrite, WritePlan } from "./write-plan";

/** Plans the pivots that link the parent to these rows. One that was soft-deleted is restored. */
export function attachPivots(
  nesting: Nesting,
  tie: JunctionTie,
  items: readonly Item[],
  targets: readonly object[],
  areNew: boolean,
): void {
  const { plan, parent } = nesting;
  const { junction } = tie;
  const fields = pivotFieldsOf(tie);
  // Of two items for one row, the later counts.
  const lastIndex = new Map(targets.map((target, index) => [target, index]));
  const link = (pivots: readonly object[], index: number): void => {
    const item = items[index]!;
    const target = targets[index]!;
    if (lastIndex.get(target) !== index) return;
    const live = pivots.filter((pivot) => !isTrashed(tie, pivot));
    if (live.length > 0) return changePivots(nesting, tie, item, live);
    if (pivots[0]) {
      plan.change(junction, "restore", item.path, pivots[0]);
      return changePivots(nesting, tie, item, [pivots[0]]);
    }
    nesting.planRow(plan, createPivot(nesting, tie, target, item.path), fields, ownPart(tie, item));
  };
  if (areNew || parent.action === "create") targets.forEach((_, index) => link([], index));
  else findPivots(nesting, tie, targets, link, { isClaim: true });
}

/** The pivots that each plan creates, by the first of the two rows that they link. */
const newPivots = new WeakMap<WritePlan, Map<object, Map<object, RowWrite[]>>>();

/** One input may connect a pair from both of its sides, and gets one pivot for it. */
function createPivot({ plan, parent }: Nesting, tie: JunctionTie, target: object, path: string): RowWrite {
  const [first, second] = inOrder(tie, [parent.entity, target]);
  const byFirst = getOrCreate(newPivots, plan, () => new Map());
  const bySecond = getOrCreate(byFirst, first, () => new Map());
  const ofPair = getOrCreate(bySecond, second, () => []);
  const known = ofPair.find((row) => row.model === tie.junction && pointsBy(row, tie.key) && pointsBy(row, tie.far));
  if (known) return known;
  const row = plan.create(tie.junction, path);
  repoint(row, tie.key, parent.entity);
  repoint(row, tie.far, target);
  ofPair.push(row);
  return row;
}

function pointsBy({ owners }: RowWrite, { columns }: ForeignKey): boolean {
  return [...owners.keys()].some((key) => key.columns.every((column) => hasColumn(columns, column)));
}

/** Plans the pivot's columns in an item that updates a related row. */
export function updatePivot(nesting: Nesting, tie: JunctionTie, item: Item, target: object): void {
  if (Object.keys(ownPart(tie, item)).length === 0) return;
  findPivots(nesting, tie, [target], (pivots) =>
    changePivots(
      nesting,
      tie,
      item,
      pivots.filter((it) => !isTrashed(tie, it)),
    ),
  );
}

function changePivots(nesting: Nesting, tie: JunctionTie, item: Item, pivots: readonly object[]): void {
  const { plan } = nesting;
  const input = ownPart(tie, item);
  for (const pivot of pivots) {
    plan.linked.set(plan.hold(tie.junction, pivot), item.path);
    if (Object.keys(input).length === 0) continue;
    const row = plan.change(tie.junction, "update", item.path, pivot);
    // An item to connect creates its pivot or changes it.
    row.isUpsert = true;
    nesting.planRow(plan, row, pivotFieldsOf(tie), input);
  }
}

/** Plans to delete the pivots that link the parent to these rows. */
export function detachPivots(
  nesting: Nesting,
  tie: JunctionTie,
  targets: readonly object[],
  pathAt: (index: number) => string,
): void {
  findPivots(nesting, tie, targets, (pivots, index) => {
    for (const pivot of pivots.filter((it) => !isTrashed(tie, it)))
      nesting.plan.change(tie.junction, "delete", pathAt(index), pivot).turn = "first";
  });
}

/** Plans to remove the pivots of rows that leave their table. A soft-deleted one would still refer to its row. */
export function removePivots(
  nesting: Nesting,
  tie: JunctionTie,
  targets: readonly object[],
  pathAt: (index: number) => string,
): void {
  findPivots(nesting, tie, targets, (pivots, index) => {
    for (const pivot of pivots) {
      const row = nesting.plan.change(tie.junction, "forceDelete", pathAt(index), pivot);
      row.ability = "delete";
      row.turn = "first";
    }
  });
}

/** What an item says of the pivot, and not of the related row. */
function ownPart(tie: JunctionTie, { value }: Item): Input {
  const given = pivotFieldsOf(tie).filter(({ name, isOffered }) => isOffered && (value as Input)[name] !== undefined);
  return Object.fromEntries(given.map(({ name }) => [name, (value as Input)[name]]));
}

function isTrashed({ junction }: JunctionTie, pivot: object): boolean {
  return isSoftDeleted(junction, pivot);
}

/** A soft-deleted pivot is found too, since it still has the pair's key. */
function findPivots(
  { plan, parent }: Nesting,
  tie: JunctionTie,
  targets: readonly object[],
  found: (pivots: readonly object[], index: number) => void,
  { isClaim }: Pick<Lookup, "isClaim"> = {},
): void {
  plan.find({
    link: storedLink(tie.junction, pairColumnsOf(tie)),
    keys: targets.map((target) => pairKeyOf(tie, parent.entity, target)),
    lock: "update",
    trashed: "WITH",
    isClaim,
    found: (rows) => rows.forEach((pivots, index) => found(pivots, index)),
  });
}
