import { FieldError } from "../../errors/field-error";
import { isUniqueKey } from "../../model/key-columns";
import { getPrimaryKey, getStoredKey } from "../../query/keys/entity-keys";
import { serializeKey } from "../../query/keys/key-values";
import { clientKeyLookup } from "../../query/rows/row-lookup";
import type { Trashed } from "../../query/visibility";
import type { Needs } from "../../read/plan/field-strategy";
import { requireRows } from "../../read/read-entities";
import { isSoftDeleted } from "../entities/entity-values";
import { type Input, parseId, readKey } from "../input/row-keys";
import { pointTo, repoint } from "./plan-owners";
import { attachPivots, detachPivots } from "./plan-pivots";
import { ALL, findRelated, hasTypeOf, type Item, type Nesting } from "./related-rows";
import {
  type ForeignKey,
  getForeignKeyColumns,
  isOptional,
  type JunctionStorage,
  type RelationStorage,
} from "./relation-storage";
import type { RowWrite } from "./write-plan";

/** What linking needs of a related row. A junction takes only its key, which matters for long lists. */
export function getColumnsNeededToLink(storage: RelationStorage): readonly Needs[] {
  if (storage.kind !== "junction" || storage.relation.pivot) return ["all"];
  const columns = storage.far.referenced.map(({ metadata }) => metadata);
  return columns.some(({ isVirtual }) => isVirtual)
    ? ["all"]
    : [columns.map(({ propertyPath }) => propertyPath)];
}

/** Plans to link rows to the parent, one for each item. `created` has their writes, if they are new. */
export function attach(
  nesting: Nesting,
  storage: RelationStorage,
  items: readonly Item[],
  entities: readonly object[],
  created?: readonly RowWrite[],
): void {
  const { plan, parent } = nesting;
  const { target, isMany } = storage.relation;
  if (storage.kind === "junction" && !storage.relation.pivot) {
    if (entities.length === 0) return;
    plan.pairs.push({
      storage,
      isAdded: true,
      path: operationPath(items[0]!),
      parent: parent.entity,
      targets: entities,
    });
    return;
  }
  const held = created ? entities : entities.map((entity) => plan.hold(target, entity));
  if (!created) held.forEach((entity, index) => plan.linked.set(entity, items[index]!.path));
  if (storage.kind === "owner") return pointTo(parent, storage.key, held[0]!, items[0]!.path);
  if (storage.kind === "junction") {
    return attachPivots(nesting, storage, items, held, created !== undefined);
  }
  held.forEach((entity, index) => {
    const { path } = items[index]!;
    if (!created && pointsTo(entity, storage.key, parent)) {
      plan.keptLinks.push({ child: entity, key: storage.key, path });
    } else {
      repoint(
        created?.[index] ?? plan.change(target, "update", path, entity),
        storage.key,
        parent.entity,
      );
    }
  });
  if (!isMany) displace(nesting, storage, items[0]!, held[0]!);
}

/** The path of the list that has the item. */
function operationPath({ path }: Item): string {
  return path.replace(/\.\d+$/, "");
}

function pointsTo(entity: object, key: ForeignKey, parent: RowWrite): boolean {
  if (parent.action === "create" || !hasTypeOf(entity, key)) return false;
  const stored = getStoredKey(entity, key.columns);
  return (
    !stored.includes(null) &&
    serializeKey(stored) === serializeKey(getStoredKey(parent.entity, key.referenced))
  );
}

/** Where the foreign key is unique, a soft-deleted child still takes the one place that its parent has. */
export function findTrashedChildren({ kind, relation, key }: RelationStorage): Trashed | undefined {
  const isOneToOne =
    kind === "child" && !relation.isMany && isUniqueKey(relation.target, getForeignKeyColumns(key));
  return isOneToOne ? "WITH" : undefined;
}

/** A to-one relation has room for one child, so the one that it has is let go. */
function displace(nesting: Nesting, storage: RelationStorage, item: Item, successor: object): void {
  const { target, name } = storage.relation;
  findRelated(nesting, storage, [], {
    keys: ALL,
    lock: "update",
    trashed: findTrashedChildren(storage),
    found(rows) {
      const others = rows
        .flat()
        .filter((entity) => nesting.plan.hold(target, entity) !== successor);
      if (others.length > 0 && !isOptional(storage.key)) {
        const problem = isSoftDeleted(target, others[0]!)
          ? `still has its deleted ${name}. Restore that, or remove it for good.`
          : `already has its ${name}. Update or delete that instead.`;
        throw new FieldError(`This ${nesting.parent.model.name} ${problem}`, "CONFLICT");
      }
      detach(nesting, storage, [item], others);
    },
  });
}

/** Plans to unlink rows that belong to the parent. Where there are fewer items than rows, the first stands for all. */
export function detach(
  nesting: Nesting,
  storage: RelationStorage,
  items: readonly Item[],
  entities: readonly object[],
): void {
  const { plan, parent } = nesting;
  const pathAt = (index: number): string => (items[index] ?? items[0]!).path;
  if (storage.kind === "junction") {
    if (storage.relation.pivot) detachPivots(nesting, storage, entities, pathAt);
    else {
      plan.pairs.push({
        storage,
        isAdded: false,
        path: pathAt(0),
        parent: parent.entity,
        targets: entities,
      });
    }
  } else if (!isOptional(storage.key)) {
    const [holder, other] =
      storage.kind === "owner"
        ? [parent.model, storage.relation.target]
        : [storage.relation.target, parent.model];
    if (storage.kind === "owner" || entities.length > 0) {
      plan.fail(pathAt(0), `cannot be used, since every ${holder.name} needs its ${other.name}`);
    }
  } else if (storage.kind === "owner") pointTo(parent, storage.key, null, pathAt(0));
  else {
    entities.forEach((entity, index) => {
      const row = plan.change(storage.relation.target, "update", pathAt(index), entity);
      row.turn = "first";
      repoint(row, storage.key, null);
    });
  }
}

/** Plans to leave the parent with exactly these rows, and with those that the viewer cannot see. */
export function planSync(
  nesting: Nesting,
  storage: JunctionStorage,
  items: readonly Item[],
  path: string,
): void {
  const { target, pivot } = storage.relation;
  const needs = getColumnsNeededToLink(storage);
  const textOf = (entity: object): string => serializeKey(getPrimaryKey(target, entity));
  const replace = (wanted: readonly object[]): void =>
    findRelated(nesting, storage, [], {
      keys: ALL,
      needs,
      found([current = []]) {
        const kept = new Set(wanted.map(textOf));
        detach(
          nesting,
          storage,
          [{ value: undefined, path }],
          current.filter((entity) => !kept.has(textOf(entity))),
        );
        if (pivot) return attach(nesting, storage, items, wanted);
        const present = new Set(current.map(textOf));
        attach(
          nesting,
          storage,
          items,
          wanted.filter((entity) => !present.has(textOf(entity))),
        );
      },
    });
  if (items.length === 0) return replace([]);
  nesting.plan.find({
    rowLookup: clientKeyLookup(target),
    keys: items.map((it) =>
      pivot ? readKey(target, it.value as Input, it.path) : parseId(target, it.value, it.path),
    ),
    lock: "share",
    needs,
    found: (rows) => replace(requireRows(target, rows)),
  });
}
