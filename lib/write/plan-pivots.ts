import { storedLink } from "../query/link";
import { keyOf, valueOf } from "./entity-values";
import { pivotFieldsOf } from "./input-fields";
import { repoint } from "./plan-owners";
import type { Item, Nesting } from "./related-rows";
import type { Input } from "./row-keys";
import type { JunctionTie } from "./ties";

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
    const row = plan.create(junction, item.path);
    repoint(row, tie.key, parent.entity);
    repoint(row, tie.far, target);
    nesting.planRow(plan, row, fields, ownPart(tie, item));
  };
  if (areNew || parent.action === "create") targets.forEach((_, index) => link([], index));
  else findPivots(nesting, tie, targets, link);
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
    nesting.planRow(plan, plan.change(tie.junction, "update", item.path, pivot), pivotFieldsOf(tie), input);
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

/** What an item says of the pivot, and not of the related row. */
function ownPart(tie: JunctionTie, { value }: Item): Input {
  const given = pivotFieldsOf(tie).filter(({ name, isOffered }) => isOffered && (value as Input)[name] !== undefined);
  return Object.fromEntries(given.map(({ name }) => [name, (value as Input)[name]]));
}

function isTrashed({ junction: { deletedAt } }: JunctionTie, pivot: object): boolean {
  return deletedAt !== undefined && (valueOf(pivot, deletedAt) ?? null) !== null;
}

/** A soft-deleted pivot is found too, since it still has the pair's key. */
function findPivots(
  { plan, parent }: Nesting,
  { junction, key, far }: JunctionTie,
  targets: readonly object[],
  found: (pivots: readonly object[], index: number) => void,
): void {
  const types = [key.type, far.type].filter((type) => type !== undefined);
  const parentKey = [...types.map(({ value }) => value), ...keyOf(parent.entity, key.referenced)];
  plan.find({
    link: storedLink(junction, [...types.map(({ column }) => column), ...key.columns, ...far.columns]),
    keys: targets.map((target) => [...parentKey, ...keyOf(target, far.referenced)]),
    lock: "update",
    trashed: "WITH",
    found: (rows) => rows.forEach((pivots, index) => found(pivots, index)),
  });
}
