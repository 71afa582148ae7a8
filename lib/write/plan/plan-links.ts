import { FieldError } from "../../errors/field-error";
import { isUniqueKey } from "../../model/key-columns";
import { primaryKeyOf, storedKeyOf } from "../../query/keys/entity-keys";
import { keyText } from "../../query/keys/key-values";
import { keyLink } from "../../query/rows/row-lookup";
import type { Trashed } from "../../query/visibility";
import type { Needs } from "../../read/plan/field-strategy";
import { required } from "../../read/read-entities";
import { isSoftDeleted } from "../entities/entity-values";
import { type Input, keyIn, keyOfId } from "../input/row-keys";
import { pointTo, repoint } from "./plan-owners";
import { attachPivots, detachPivots } from "./plan-pivots";
import { ALL, findRelated, hasTypeOf, type Item, type Nesting } from "./related-rows";
import { columnsOf, type ForeignKey, isOptional, type JunctionTie, type Tie } from "./relation-storage";
import type { RowWrite } from "./write-plan";

/** What linking needs of a related row. A junction takes only its key, which matters for long lists. */
export function neededOf(tie: Tie): readonly Needs[] {
  if (tie.kind !== "junction" || tie.relation.pivot) return ["all"];
  const columns = tie.far.referenced.map(({ metadata }) => metadata);
  return columns.some(({ isVirtual }) => isVirtual) ? ["all"] : [columns.map(({ propertyPath }) => propertyPath)];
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
    if (entities.length === 0) return;
    plan.pairs.push({ tie, isAdded: true, path: operationPath(items[0]!), parent: parent.entity, targets: entities });
    return;
  }
  const held = created ? entities : entities.map((entity) => plan.hold(target, entity));
  if (!created) held.forEach((entity, index) => plan.linked.set(entity, items[index]!.path));
  if (tie.kind === "owner") return pointTo(parent, tie.key, held[0]!, items[0]!.path);
  if (tie.kind === "junction") return attachPivots(nesting, tie, items, held, created !== undefined);
  held.forEach((entity, index) => {
    const { path } = items[index]!;
    if (!created && pointsTo(entity, tie.key, parent)) plan.keptLinks.push({ child: entity, key: tie.key, path });
    else repoint(created?.[index] ?? plan.change(target, "update", path, entity), tie.key, parent.entity);
  });
  if (!isMany) displace(nesting, tie, items[0]!, held[0]!);
}

/** The path of the list that has the item. */
function operationPath({ path }: Item): string {
  return path.replace(/\.\d+$/, "");
}

function pointsTo(entity: object, key: ForeignKey, parent: RowWrite): boolean {
  if (parent.action === "create" || !hasTypeOf(entity, key)) return false;
  const stored = storedKeyOf(entity, key.columns);
  return !stored.includes(null) && keyText(stored) === keyText(storedKeyOf(parent.entity, key.referenced));
}

/** Where the foreign key is unique, a soft-deleted child still takes the one place that its parent has. */
export function trashedOccupants({ kind, relation, key }: Tie): Trashed | undefined {
  const isOneToOne = kind === "child" && !relation.isMany && isUniqueKey(relation.target, columnsOf(key));
  return isOneToOne ? "WITH" : undefined;
}

/** A to-one relation has room for one child, so the one that it has is let go. */
function displace(nesting: Nesting, tie: Tie, item: Item, successor: object): void {
  const { target, name } = tie.relation;
  findRelated(nesting, tie, [], {
    keys: ALL,
    lock: "update",
    trashed: trashedOccupants(tie),
    found(rows) {
      const others = rows.flat().filter((entity) => nesting.plan.hold(target, entity) !== successor);
      if (others.length > 0 && !isOptional(tie.key)) {
        const problem = isSoftDeleted(target, others[0]!)
          ? `still has its deleted ${name}. Restore that, or remove it for good.`
          : `already has its ${name}. Update or delete that instead.`;
        throw new FieldError(`This ${nesting.parent.model.name} ${problem}`, "CONFLICT");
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
    if (tie.relation.pivot) detachPivots(nesting, tie, entities, pathAt);
    else plan.pairs.push({ tie, isAdded: false, path: pathAt(0), parent: parent.entity, targets: entities });
  } else if (!isOptional(tie.key)) {
    const [holder, other] =
      tie.kind === "owner" ? [parent.model, tie.relation.target] : [tie.relation.target, parent.model];
    if (tie.kind === "owner" || entities.length > 0)
      plan.fail(pathAt(0), `cannot be used, since every ${holder.name} needs its ${other.name}`);
  } else if (tie.kind === "owner") pointTo(parent, tie.key, null, pathAt(0));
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
  const textOf = (entity: object): string => keyText(primaryKeyOf(target, entity));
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
