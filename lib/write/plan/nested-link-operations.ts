import { decodeGlobalId, getGlobalIdType } from "../../model/global-id";
import { getPrimaryKey } from "../../query/keys/entity-keys";
import { type ClientValue, serializeKey, type StoredKey } from "../../sql/key-values";
import { parseClientKey } from "../../query/keys/keys";
import { clientKeyLookup, type RowLookup, storedValueLookup } from "../../query/rows/row-lookup";
import type { Needs } from "../../read/plan/field-strategy";
import { requireRows } from "../../read/read-entities";
import type { InputField } from "../input/input-fields";
import { type Input, parseId, readKey } from "../input/row-keys";
import {
  ALL_RELATED,
  lookUpRelatedRows,
  type NestedContext,
  type NestedItem,
} from "./nested-input";
import { attachRows, detachRows } from "./plan-links";
import { reportMissingOwner } from "./plan-owners";
import type { JunctionStorage, RelationStorage } from "./relation-storage";

// The nested operations that only link and unlink stored rows.

/** Plans `connect`, which links stored rows to the parent. */
export function planConnect(
  context: NestedContext,
  storage: RelationStorage,
  items: readonly NestedItem[],
): void {
  const keys = items.map((item) => readItemKey(storage, item));
  lookUpAndAttach(context, storage, items, clientKeyLookup(storage.relation.target), keys);
}

/** Plans a declared foreign key such as `authorId`, which connects the owner that it names. */
export function planReference(
  context: NestedContext,
  field: InputField & { kind: "reference" },
  item: NestedItem,
): void {
  const { storage, member, isStoredValue } = field;
  const { target } = storage.relation;
  const { node } = target.key[0]!;
  const isGlobalId =
    node !== undefined && decodeGlobalId(item.value)?.type === getGlobalIdType(node);
  if (!isStoredValue || isGlobalId) {
    planConnect(context, storage, [item]);
    return;
  }
  const key = [parseClientKey(member, item.value as ClientValue, item.path)];
  const rowLookup = storedValueLookup(target, storage.key.referenced);
  lookUpAndAttach(context, storage, [item], rowLookup, [key]);
}

/** Plans `disconnect`, which unlinks rows from the parent. */
export function planDisconnect(
  context: NestedContext,
  storage: RelationStorage,
  items: readonly NestedItem[],
): void {
  if (storage.kind === "owner") {
    detachRows(context, storage, items, []);
    return;
  }
  const { target, isMany } = storage.relation;
  const keyParts = isMany ? target.key : [];
  let keys = ALL_RELATED;
  if (isMany) keys = items.map(({ value, path }) => parseId(target, value, path));

  lookUpRelatedRows(context, storage, keyParts, {
    keys,
    lock: storage.kind === "child" ? "update" : undefined,
    needs: getColumnsNeededToLink(storage),
    onFound(rowsPerKey) {
      const entities = isMany ? requireRows(target, rowsPerKey) : rowsPerKey.flat();
      detachRows(context, storage, items, entities);
    },
  });
}

/**
 * Plans `sync`, which leaves the parent linked to exactly these rows. Links to rows that the viewer
 * cannot see are kept.
 */
export function planSync(
  context: NestedContext,
  storage: JunctionStorage,
  items: readonly NestedItem[],
  path: string,
): void {
  if (items.length === 0) {
    replaceLinks(context, storage, items, path, []);
    return;
  }
  const { target } = storage.relation;
  context.plan.addLookup({
    rowLookup: clientKeyLookup(target),
    keys: items.map((item) => readItemKey(storage, item)),
    lock: "share",
    needs: getColumnsNeededToLink(storage),
    onFound(rowsPerKey) {
      replaceLinks(context, storage, items, path, requireRows(target, rowsPerKey));
    },
  });
}

/** Looks up the rows that are linked now, unlinks those that are not wanted, and links the rest. */
function replaceLinks(
  context: NestedContext,
  storage: JunctionStorage,
  items: readonly NestedItem[],
  path: string,
  wanted: readonly object[],
): void {
  const { target, pivot } = storage.relation;
  const getId = (entity: object): string => serializeKey(getPrimaryKey(target, entity));

  function planDifference([current = []]: object[][]): void {
    const wantedIds = new Set(wanted.map(getId));
    const unwanted = current.filter((entity) => !wantedIds.has(getId(entity)));
    detachRows(context, storage, [{ value: undefined, path }], unwanted);
    if (pivot) {
      // The item of a row that is linked already may still change its pivot.
      attachRows(context, storage, items, wanted);
      return;
    }
    const currentIds = new Set(current.map(getId));
    const missing = wanted.filter((entity) => !currentIds.has(getId(entity)));
    attachRows(context, storage, items, missing);
  }

  lookUpRelatedRows(context, storage, [], {
    keys: ALL_RELATED,
    needs: getColumnsNeededToLink(storage),
    onFound: planDifference,
  });
}

function lookUpAndAttach(
  context: NestedContext,
  storage: RelationStorage,
  items: readonly NestedItem[],
  rowLookup: RowLookup,
  keys: readonly StoredKey[],
): void {
  const { plan, parent } = context;
  plan.addLookup({
    rowLookup,
    keys,
    // Linking changes only a child. Any other row just has to exist until the link is written.
    lock: storage.kind === "child" ? "update" : "share",
    needs: getColumnsNeededToLink(storage),
    onFound(rowsPerKey) {
      const isOwnerMissing = storage.kind === "owner" && rowsPerKey[0]!.length === 0;
      if (isOwnerMissing) {
        const fieldPath = items[0]!.path.replace(/\.connect$/, "");
        const givenKey = { columns: rowLookup.keyColumns, values: keys[0]! };
        const isReported = reportMissingOwner(plan, parent, storage.key, givenKey, fieldPath);
        if (isReported) return;
      }
      attachRows(context, storage, items, requireRows(storage.relation.target, rowsPerKey));
    },
  });
}

/** Reads the key of a row to link. An item is an id, or an object if there is a pivot entity. */
function readItemKey({ relation }: RelationStorage, { value, path }: NestedItem): StoredKey {
  if (relation.pivot) return readKey(relation.target, value as Input, path);
  return parseId(relation.target, value, path);
}

/**
 * Returns what must be loaded of a related row in order to link it. A junction table without a
 * pivot entity needs only the key, which matters for long lists.
 */
function getColumnsNeededToLink(storage: RelationStorage): readonly Needs[] {
  if (storage.kind !== "junction" || storage.relation.pivot) return ["all"];
  const columns = storage.relatedKey.referenced;
  if (columns.some(({ metadata }) => metadata.isVirtual)) return ["all"];
  const properties = columns.map(({ metadata }) => metadata.propertyPath);
  return [properties];
}
