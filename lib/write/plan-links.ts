import { FieldError } from "../errors/field-error";
import { keyLink, storedLink } from "../query/link";
import { required } from "../read/read-entities";
import type { Needs } from "../read/recipe";
import { keyOf, keyText, valueOf } from "./entity-values";
import { pivotFieldsOf } from "./input-fields";
import { membersBehind, pointTo } from "./plan-owners";
import { ALL, findRelated, type Item, type Nesting } from "./related-rows";
import { type Input, keyIn, keyOfId } from "./row-keys";
import { type ForeignKey, isOptional, type JunctionTie, type Tie } from "./ties";
import type { RowWrite } from "./write-plan";

/** What linking needs of a related row. A junction takes only its key, which matters for long lists. */
export function neededOf(tie: Tie): readonly Needs[] {
  if (tie.kind !== "junction" || tie.relation.pivot) return ["all"];
  return [tie.far.referenced.map(({ metadata }) => metadata.propertyPath)];
}

/** Plans to link rows to the parent, one for each item. `created` has their writes, if they are new. */
export function attach(
  nesting: Nesting,
  tie: Tie,
  items: readonly Item[],
  entities: readonly object[],
  created?: readonly RowWrite[],
): void {
  const { plan, parent } = nesting;
  const { target, isMany } = tie.relation;
  if (tie.kind === "junction" && !tie.relation.pivot) {
    plan.pairs.push({ tie, isAdded: true, parent: parent.entity, targets: entities });
    return;
  }
  const held = created ? entities : entities.map((entity) => plan.hold(target, entity));
  if (!created) held.forEach((entity, index) => plan.linked.set(entity, items[index]!.path));
  if (tie.kind === "owner") return pointTo(parent, tie.key, held[0]!);
  if (tie.kind === "junction") return attachPivots(nesting, tie, items, held, created !== undefined);
  held.forEach((entity, index) => {
    if (!created && pointsTo(entity, tie.key, parent)) return;
    repoint(created?.[index] ?? plan.change(target, "update", items[index]!.path, entity), tie.key, parent.entity);
  });
  if (!isMany) displace(nesting, tie, items[0]!, held[0]!);
}

/** Writing a foreign key from its other side obeys the rules of the properties that show it. */
function repoint(row: RowWrite, key: ForeignKey, owner: object | null): void {
  pointTo(row, key, owner);
  row.written.push(...membersBehind(row.model, key));
}

function pointsTo(entity: object, { columns, referenced, type }: ForeignKey, parent: RowWrite): boolean {
  if (parent.action === "create" || (type && valueOf(entity, type.column) !== type.value)) return false;
  return keyText(keyOf(entity, columns)) === keyText(keyOf(parent.entity, referenced));
}

/** A to-one relation has room for one child, so the one that it has is let go. */
function displace(nesting: Nesting, tie: Tie, item: Item, successor: object): void {
  const { target, name } = tie.relation;
  findRelated(nesting, tie, [], {
    keys: ALL,
    lock: "update",
    found(rows) {
      const others = rows.flat().filter((entity) => nesting.plan.hold(target, entity) !== successor);
      if (others.length > 0 && !isOptional(tie.key)) {
        const message = `This ${nesting.parent.model.name} already has its ${name}. Update or delete that instead.`;
        throw new FieldError(message, "CONFLICT");
      }
      detach(nesting, tie, [item], others);
    },
  });
}

/** Plans to unlink rows that belong to the parent. Where there are fewer items than rows, the first stands for all. */
export function detach(nesting: Nesting, tie: Tie, items: readonly Item[], entities: readonly object[]): void {
  const { plan, parent } = nesting;
  const pathAt = (index: number): string => (items[index] ?? items[0]!).path;
  if (tie.kind === "junction") {
    if (!tie.relation.pivot) plan.pairs.push({ tie, isAdded: false, parent: parent.entity, targets: entities });
    else {
      findPivots(nesting, tie, entities, (pivots, index) => {
        for (const pivot of pivots.filter((it) => !isTrashed(tie, it)))
          plan.change(tie.junction, "delete", pathAt(index), pivot).turn = "first";
      });
    }
  } else if (!isOptional(tie.key)) {
    const [holder, other] =
      tie.kind === "owner" ? [parent.model, tie.relation.target] : [tie.relation.target, parent.model];
    if (tie.kind === "owner" || entities.length > 0)
      plan.fail(pathAt(0), `cannot be used, since every ${holder.name} needs its ${other.name}`);
  } else if (tie.kind === "owner") pointTo(parent, tie.key, null);
  else {
    entities.forEach((entity, index) => {
      const row = plan.change(tie.relation.target, "update", pathAt(index), entity);
      row.turn = "first";
      repoint(row, tie.key, null);
    });
  }
}

/** Plans to leave the parent with exactly these rows, and with those that the viewer cannot see. */
export function planSync(nesting: Nesting, tie: JunctionTie, items: readonly Item[], path: string): void {
  const { target, pivot } = tie.relation;
  const needs = neededOf(tie);
  const textOf = (entity: object): string => keyText(keyOf(entity, target.primary));
  const replace = (wanted: readonly object[]): void =>
    findRelated(nesting, tie, [], {
      keys: ALL,
      needs,
      found([current = []]) {
        const kept = new Set(wanted.map(textOf));
        detach(
          nesting,
          tie,
          [{ value: undefined, path }],
          current.filter((entity) => !kept.has(textOf(entity))),
        );
        if (pivot) return attach(nesting, tie, items, wanted);
        const present = new Set(current.map(textOf));
        attach(
          nesting,
          tie,
          items,
          wanted.filter((entity) => !present.has(textOf(entity))),
        );
      },
    });
  if (items.length === 0) return replace([]);
  nesting.plan.find({
    link: keyLink(target),
    keys: items.map((it) => (pivot ? keyIn(target, it.value as Input, it.path) : keyOfId(target, it.value, it.path))),
    lock: "share",
    needs,
    found: (rows) => replace(required(target, rows)),
  });
}

function attachPivots(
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
    const row = pivots[0] ? plan.change(junction, "update", item.path, pivots[0]) : plan.create(junction, item.path);
    if (pivots[0]) row.values[junction.deletedAt!.metadata.propertyName] = null;
    pointTo(row, tie.key, parent.entity);
    pointTo(row, tie.far, target);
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
