import { FieldError } from "../../errors/field-error";
import { isUniqueKey } from "../../model/key-columns";
import type { Model, Relation } from "../../model/model";
import { getStoredKey } from "../../query/keys/entity-keys";
import { serializeKey } from "../../sql/key-values";
import type { Trashed } from "../../query/visibility";
import { isSoftDeleted } from "../entities/entity-values";
import {
  ALL_RELATED,
  lookUpRelatedRows,
  matchesMorphType,
  type NestedContext,
  type NestedItem,
} from "./nested-input";
import { planOwner, planOwnerFromInverseSide } from "./plan-owners";
import { attachPivots, detachPivots } from "./plan-pivots";
import {
  type ForeignKey,
  getForeignKeyColumns,
  isOptionalKey,
  type RelationStorage,
} from "./relation-storage";
import type { RowWrite } from "./write-plan";

/**
 * Plans to link rows to the parent, one for each item. If the rows are new, `creations` has the
 * writes that create them.
 */
export function attachRows(
  context: NestedContext,
  storage: RelationStorage,
  items: readonly NestedItem[],
  entities: readonly object[],
  creations?: readonly RowWrite[],
): void {
  const { plan, parent } = context;
  const { target, pivot } = storage.relation;
  if (storage.kind === "junction" && !pivot) {
    if (entities.length === 0) return;
    const path = getOperationPath(items[0]!);
    plan.pairs.push({ storage, isAdded: true, path, parent: parent.entity, targets: entities });
    return;
  }

  const areNew = creations !== undefined;
  let tracked = entities;
  if (!areNew) {
    tracked = entities.map((entity) => plan.track(target, entity));
    tracked.forEach((entity, index) => plan.linkedEntities.set(entity, items[index]!.path));
  }

  switch (storage.kind) {
    case "owner":
      planOwner(parent, storage.key, tracked[0]!, items[0]!.path);
      break;
    case "junction":
      attachPivots(context, storage, items, tracked, { areNew });
      break;
    case "child":
      attachChildren(context, storage, items, tracked, creations);
      break;
  }
}

/**
 * Plans to unlink rows that belong to the parent. A row that has no item of its own uses the path
 * of the first item.
 */
export function detachRows(
  context: NestedContext,
  storage: RelationStorage,
  items: readonly NestedItem[],
  entities: readonly object[],
): void {
  const { plan, parent } = context;
  const { target, pivot } = storage.relation;
  const getItemPath = (index: number): string => (items[index] ?? items[0]!).path;
  const path = getItemPath(0);

  switch (storage.kind) {
    case "junction":
      if (pivot) {
        detachPivots(context, storage, entities, getItemPath);
      } else {
        plan.pairs.push({
          storage,
          isAdded: false,
          path,
          parent: parent.entity,
          targets: entities,
        });
      }
      break;
    case "owner":
      if (isOptionalKey(storage.key)) {
        planOwner(parent, storage.key, null, path);
      } else {
        plan.fail(path, describeRequiredOwner(parent.model, target));
      }
      break;
    case "child":
      if (isOptionalKey(storage.key)) {
        entities.forEach((entity, index) => {
          const row = plan.change(target, "update", getItemPath(index), entity);
          row.phase = "first";
          planOwnerFromInverseSide(row, storage.key, null);
        });
      } else if (entities.length > 0) {
        plan.fail(path, describeRequiredOwner(target, parent.model));
      }
      break;
  }
}

/**
 * Returns `"WITH"` if a lookup of the parent's children must include soft-deleted ones. That is so
 * for a to-one relation with a unique foreign key, where a soft-deleted child blocks any other.
 */
export function getTrashedModeForChildren(storage: RelationStorage): Trashed | undefined {
  const { kind, relation, key } = storage;
  if (kind !== "child" || relation.isMany) return undefined;
  const isUnique = isUniqueKey(relation.target, getForeignKeyColumns(key));
  return isUnique ? "WITH" : undefined;
}

function attachChildren(
  context: NestedContext,
  storage: RelationStorage,
  items: readonly NestedItem[],
  children: readonly object[],
  creations: readonly RowWrite[] | undefined,
): void {
  const { plan, parent } = context;
  const { relation, key } = storage;
  children.forEach((child, index) => {
    const { path } = items[index]!;
    if (!creations && pointsToParent(child, key, parent)) {
      plan.keptLinks.push({ child, key, path });
      return;
    }
    const row = creations?.[index] ?? plan.change(relation.target, "update", path, child);
    planOwnerFromInverseSide(row, key, parent.entity);
  });
  if (!relation.isMany) detachPreviousChild(context, storage, items[0]!, children[0]!);
}

function pointsToParent(child: object, key: ForeignKey, parent: RowWrite): boolean {
  if (parent.action === "create" || !matchesMorphType(child, key)) return false;
  const foreignKey = getStoredKey(child, key.columns);
  if (foreignKey.includes(null)) return false;
  const parentKey = getStoredKey(parent.entity, key.referenced);
  return serializeKey(foreignKey) === serializeKey(parentKey);
}

/** A to-one relation has a single child, so linking a new one unlinks the previous one. */
function detachPreviousChild(
  context: NestedContext,
  storage: RelationStorage,
  item: NestedItem,
  newChild: object,
): void {
  const { plan, parent } = context;
  const { relation, key } = storage;
  lookUpRelatedRows(context, storage, [], {
    keys: ALL_RELATED,
    lock: "update",
    trashed: getTrashedModeForChildren(storage),
    onFound(rowsPerKey) {
      const children = rowsPerKey.flat();
      const previous = children.filter((child) => plan.track(relation.target, child) !== newChild);
      if (previous.length > 0 && !isOptionalKey(key)) {
        throw existingChildError(parent.model, relation, previous[0]!);
      }
      detachRows(context, storage, [item], previous);
    },
  });
}

function existingChildError(parentModel: Model, relation: Relation, child: object): FieldError {
  let problem = `already has its ${relation.name}. Update or delete that instead.`;
  if (isSoftDeleted(relation.target, child)) {
    problem = `still has its deleted ${relation.name}. Restore that, or remove it for good.`;
  }
  return new FieldError(`This ${parentModel.name} ${problem}`, "CONFLICT");
}

function describeRequiredOwner(child: Model, owner: Model): string {
  return `cannot be used, since every ${child.name} needs its ${owner.name}`;
}

/** Returns the item's path without its list index. */
function getOperationPath({ path }: NestedItem): string {
  return path.replace(/\.\d+$/, "");
}
