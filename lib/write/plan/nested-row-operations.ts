import { hasAbility } from "../../access/policy-abilities";
import { notFoundError } from "../../errors/field-error";
import type { Column, Model } from "../../model/model";
import type { StoredKey } from "../../sql/key-values";
import { storedValueLookup } from "../../query/rows/row-lookup";
import type { Trashed } from "../../query/visibility";
import { requireRows } from "../../read/read-entities";
import { isSoftDeleted } from "../entities/entity-values";
import { getInputFields, type InputField, omitFieldsWriting } from "../input/input-fields";
import { getKeyName, type Input, parseId, readKey, withoutKey } from "../input/row-keys";
import { getUpsertParts, type UpsertPart } from "../input/upsert-key";
import {
  ALL_RELATED,
  lookUpRelatedRows,
  type NestedContext,
  type NestedItem,
} from "./nested-input";
import { attachRows, detachRows, getTrashedModeForChildren } from "./plan-links";
import { removePivots, updatePivot } from "./plan-pivots";
import { createWithKey, readUpsertKey } from "./plan-upsert";
import { getImpliedColumns, isOptionalKey, type RelationStorage } from "./relation-storage";
import { isRemoval, type RowWrite } from "./write-plan";

// The nested operations that write the related rows themselves.

/** The key that an item of `upsert` gives. It lacks the columns that the parent fills. */
interface NestedUpsertKey {
  readonly parts: readonly UpsertPart[];
  readonly columns: readonly Column[];
  readonly values: StoredKey;
}

/** Plans `create`, which creates rows and links them to the parent. */
export function planCreate(
  context: NestedContext,
  storage: RelationStorage,
  items: readonly NestedItem[],
): void {
  const rows = items.map(({ path }) => context.plan.create(storage.relation.target, path));
  planNewRows(context, storage, items, rows);
}

/** Plans `update`, which changes rows that belong to the parent. */
export function planUpdate(
  context: NestedContext,
  storage: RelationStorage,
  items: readonly NestedItem[],
): void {
  const { target, isMany } = storage.relation;
  const isKeyed = isMany || hasAnyKeyPart(target, items[0]!.value as Input);
  const keyParts = isKeyed ? target.key : [];
  let keys = ALL_RELATED;
  if (isKeyed) keys = items.map(({ value, path }) => readKey(target, value as Input, path));

  lookUpRelatedRows(context, storage, keyParts, {
    keys,
    lock: "update",
    onFound(rowsPerKey) {
      for (const [index, entity] of requireRows(target, rowsPerKey).entries()) {
        planStoredRow(context, storage, items[index]!, entity, "update");
      }
    },
  });
}

/** Plans `upsert`, which changes rows that belong to the parent, or else creates and links them. */
export function planUpsert(
  context: NestedContext,
  storage: RelationStorage,
  items: readonly NestedItem[],
): void {
  const { target, isMany } = storage.relation;
  const parts = getUpsertParts(target, undefined, getImpliedColumns(storage));
  const columns = parts.map(({ column }) => column);
  const trashed = getTrashedModeForUpsert(storage);

  for (const item of items) {
    let key: NestedUpsertKey | undefined;
    if (parts.length > 0) {
      const values = readUpsertKey(context.plan, target, parts, item.value as Input, item.path);
      if (values) key = { parts, columns, values };
    }
    if (!key && isMany) {
      planCreate(context, storage, [item]);
      continue;
    }
    const keyParts = key ? columns : [];
    lookUpRelatedRows(context, storage, keyParts, {
      keys: key ? [key.values] : ALL_RELATED,
      lock: "update",
      trashed,
      onFound: (rowsPerKey) => planUpsertItem(context, storage, item, key, rowsPerKey[0]?.[0]),
    });
  }
}

/** Plans `delete`, which deletes or soft-deletes rows that belong to the parent. */
export function planDelete(
  context: NestedContext,
  storage: RelationStorage,
  items: readonly NestedItem[],
): void {
  const { target, isMany } = storage.relation;
  const keyParts = isMany ? target.key : [];
  let keys = ALL_RELATED;
  if (isMany) keys = items.map(({ value, path }) => parseId(target, value, path));

  lookUpRelatedRows(context, storage, keyParts, {
    keys,
    lock: "delete",
    onFound(rowsPerKey) {
      const entities = requireRows(target, rowsPerKey).map((entity, index) => {
        const row = context.plan.change(target, "delete", items[index]!.path, entity);
        row.phase = storage.kind === "owner" ? "last" : "first";
        return row.entity;
      });
      unlinkDeletedRows(context, storage, items, entities);
    },
  });
}

/** Links new rows to the parent, and plans the input of each. */
function planNewRows(
  context: NestedContext,
  storage: RelationStorage,
  items: readonly NestedItem[],
  rows: readonly RowWrite[],
): void {
  const fields = getNestedFields(storage);
  const entities = rows.map(({ entity }) => entity);
  attachRows(context, storage, items, entities, rows);
  rows.forEach((row, index) => {
    context.planRow(context.plan, row, fields, items[index]!.value as Input);
  });
}

/** Plans an item as the update of a stored row, and of its pivot. */
function planStoredRow(
  context: NestedContext,
  storage: RelationStorage,
  item: NestedItem,
  entity: object,
  operation: "update" | "upsert",
): void {
  const { plan } = context;
  const { target } = storage.relation;
  const row = plan.change(target, "update", item.path, entity);
  row.isUpsert = operation === "upsert";
  context.planRow(plan, row, getNestedFields(storage), withoutKey(target, item.value as Input));
  if (storage.kind === "junction") updatePivot(context, storage, item, row.entity);
}

/** Returns the input fields of a related row, without those that its parent fills. */
function getNestedFields(storage: RelationStorage): readonly InputField[] {
  return omitFieldsWriting(getInputFields(storage.relation.target), getImpliedColumns(storage));
}

function hasAnyKeyPart(model: Model, input: Input): boolean {
  return model.key.some((attribute) => {
    const value = input[getKeyName(model, attribute)];
    return value !== undefined && value !== null;
  });
}

/**
 * A soft-deleted child with a unique and required foreign key blocks any new child, and cannot be
 * unlinked. The only option is to restore it, so an upsert looks for it too.
 */
function getTrashedModeForUpsert(storage: RelationStorage): Trashed | undefined {
  if (isOptionalKey(storage.key)) return undefined;
  const { target } = storage.relation;
  const canRestore = target.policies.length === 0 || hasAbility(target, "restore");
  if (!canRestore) return undefined;
  return getTrashedModeForChildren(storage);
}

/** Plans an item of `upsert`. `entity` is the parent's row that matches the item, if any. */
function planUpsertItem(
  context: NestedContext,
  storage: RelationStorage,
  item: NestedItem,
  key: NestedUpsertKey | undefined,
  entity: object | undefined,
): void {
  const { target } = storage.relation;
  if (entity) {
    if (isSoftDeleted(target, entity)) context.plan.change(target, "restore", item.path, entity);
    planStoredRow(context, storage, item, entity, "upsert");
  } else if (key) {
    createUnlessKeyIsTaken(context, storage, item, key);
  } else {
    planCreate(context, storage, [item]);
  }
}

/** Creates the row of an upsert. A key that names a row of another parent is `NOT_FOUND`. */
function createUnlessKeyIsTaken(
  context: NestedContext,
  storage: RelationStorage,
  item: NestedItem,
  key: NestedUpsertKey,
): void {
  const { plan } = context;
  const { target } = storage.relation;

  function createRow(): void {
    const row = createWithKey(plan, target, key.parts, item.value as Input, item.path);
    planNewRows(context, storage, [item], [row]);
  }

  // A key that includes the parent's key cannot belong to a row of another parent.
  const includesParentKey = key.columns.length < target.key.length;
  if (includesParentKey) {
    createRow();
    return;
  }
  plan.addLookup({
    rowLookup: storedValueLookup(target, key.columns),
    keys: [key.values],
    needs: [],
    onFound([otherRows = []]) {
      if (otherRows.length > 0) throw notFoundError(target.name);
      createRow();
    },
  });
}

/**
 * Plans to remove the parent's links to deleted rows. A soft-deleted row keeps its links, so that
 * they are back when it is restored. The exception is an optional owner, which is unlinked.
 */
function unlinkDeletedRows(
  context: NestedContext,
  storage: RelationStorage,
  items: readonly NestedItem[],
  entities: readonly object[],
): void {
  const isRemoved = isRemoval({ action: "delete", model: storage.relation.target });
  if (storage.kind === "owner") {
    if (isRemoved || isOptionalKey(storage.key)) detachRows(context, storage, items, entities);
    return;
  }
  if (storage.kind !== "junction" || !isRemoved) return;
  if (storage.relation.pivot) {
    removePivots(context, storage, entities, (index) => items[index]!.path);
  } else {
    detachRows(context, storage, items, entities);
  }
}
