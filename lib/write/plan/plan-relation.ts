import { hasAbility } from "../../access/policy-abilities";
import { notFoundError } from "../../errors/field-error";
import type { NestedOperation } from "../../metadata/relation-records";
import { decodeGlobalId, getGlobalIdType } from "../../model/global-id";
import type { ClientValue, StoredKey } from "../../query/keys/key-values";
import { parseClientKey } from "../../query/keys/keys";
import { clientKeyLookup, type RowLookup, storedValueLookup } from "../../query/rows/row-lookup";
import { requireRows } from "../../read/read-entities";
import { getPath, type InputValues } from "../../validation/input-schema/input-schema";
import { isSoftDeleted } from "../entities/entity-values";
import { getInputFields, type InputField, omitFieldsWriting } from "../input/input-fields";
import {
  getKeyName,
  getUpsertParts,
  type Input,
  parseId,
  readKey,
  withoutKey,
} from "../input/row-keys";
import {
  attach,
  detach,
  findTrashedChildren,
  getColumnsNeededToLink,
  planSync,
} from "./plan-links";
import { failExists, pointTo } from "./plan-owners";
import { removePivots, updatePivot } from "./plan-pivots";
import { createWithKey, readUpsertKey } from "./plan-upsert";
import { ALL, findRelated, type Item, type Nesting } from "./related-rows";
import { getImpliedColumns, isOptional, type RelationStorage } from "./relation-storage";
import { isRemoval, type RowWrite } from "./write-plan";

type RelationField = InputField & { kind: "reference" | "relation" | "morph" };

/** Plans the value of an input field that stands for a relation. */
export function planRelation(
  nesting: Nesting,
  field: RelationField,
  value: unknown,
  at: { values: InputValues; path: string },
): void {
  const { plan, parent } = nesting;
  const { path, values } = at;
  const storage = field.kind === "morph" ? [...field.branches.values()][0]! : field.storage;
  if (storage.kind !== "owner") parent.relationPaths.push(path);
  if (value === null) {
    if (storage.relation.isMany) return;
    values[field.member.property] = null;
    if (storage.kind === "owner") {
      if (isOptional(storage.key)) pointTo(parent, storage.key, null, path);
      else if (field.kind === "morph") plan.fail(path, "must not be null");
    } else if (field.kind === "relation" && field.operations.includes("disconnect")) {
      disconnect(nesting, storage, [{ value, path }]);
    } else if (parent.action !== "create") plan.fail(path, "must not be null");
    return;
  }
  // Until an owner is found, and for the other relations, rules see what the client sent.
  values[field.member.property] = value;
  if (field.kind === "reference") return refer(nesting, field, { value, path });
  if (field.kind === "relation") {
    return planOperations(nesting, storage, field.operations, value as Input, path);
  }
  const [type, ...more] = givenIn(value as Input, [...field.branches.keys()], path);
  if (type === undefined || more.length > 0) {
    return plan.fail(path, `must have exactly one of: ${[...field.branches.keys()].join(", ")}`);
  }
  planOperations(
    nesting,
    field.branches.get(type)!,
    field.operations,
    (value as Input)[type] as Input,
    getPath(path, type),
  );
}

function givenIn<T extends string>(input: Input, names: readonly T[], path: string): T[] {
  const unknown = Object.keys(input).find((name) => !names.includes(name as T));
  if (unknown !== undefined) {
    throw new Error(`"${getPath(path, unknown)}" is not offered. Use one of: ${names.join(", ")}.`);
  }
  return names.filter((name) => (input[name] ?? false) !== false);
}

function planOperations(
  nesting: Nesting,
  storage: RelationStorage,
  offered: readonly NestedOperation[],
  input: Input,
  path: string,
): void {
  const given = givenIn(input, offered, path);
  const { isMany } = storage.relation;
  if (!isMany && given.length !== 1) {
    return nesting.plan.fail(path, `must have exactly one of: ${offered.join(", ")}`);
  }
  const itemsOf = (name: NestedOperation): Item[] => {
    if (!given.includes(name)) return [];
    const at = getPath(path, name);
    return isMany
      ? [input[name]].flat().map((value, index) => ({ value, path: `${at}.${index}` }))
      : [{ value: input[name], path: at }];
  };
  if (storage.kind === "junction" && given.includes("sync")) {
    // What is connected beside a sync must not be taken away by it.
    planSync(nesting, storage, [...itemsOf("sync"), ...itemsOf("connect")], getPath(path, "sync"));
  }
  for (const name of given) {
    const items = itemsOf(name);
    if (name === "sync" || items.length === 0 || (name === "connect" && given.includes("sync"))) {
      continue;
    }
    OPERATIONS[name](nesting, storage, items);
  }
}

const OPERATIONS = { connect, disconnect, create, update, upsert, delete: remove };

function connect(nesting: Nesting, storage: RelationStorage, items: readonly Item[]): void {
  const { target, pivot } = storage.relation;
  const keys = items.map(({ value, path }) =>
    pivot ? readKey(target, value as Input, path) : parseId(target, value, path),
  );
  linkRows(nesting, storage, items, clientKeyLookup(target), keys);
}

/** Connects the owner that a declared foreign key names. */
function refer(
  nesting: Nesting,
  { storage, member, isStoredValue }: InputField & { kind: "reference" },
  item: Item,
): void {
  const { target } = storage.relation;
  const node = target.key[0]!.node;
  const isGlobalId =
    node !== undefined && decodeGlobalId(item.value)?.type === getGlobalIdType(node);
  if (!isStoredValue || isGlobalId) return connect(nesting, storage, [item]);
  const key = [parseClientKey(member, item.value as ClientValue, item.path)];
  linkRows(nesting, storage, [item], storedValueLookup(target, storage.key.referenced), [key]);
}

function linkRows(
  nesting: Nesting,
  storage: RelationStorage,
  items: readonly Item[],
  link: RowLookup,
  keys: readonly StoredKey[],
): void {
  const { target } = storage.relation;
  nesting.plan.find({
    rowLookup: link,
    keys,
    // Only a child changes. Any other row just has to stay until the link to it is written.
    lock: storage.kind === "child" ? "update" : "share",
    needs: getColumnsNeededToLink(storage),
    found(rows) {
      const isMissing = storage.kind === "owner" && rows[0]!.length === 0;
      const fieldPath = items[0]!.path.replace(/\.connect$/, "");
      const given = { columns: link.keyColumns, key: keys[0]! };
      if (isMissing && failExists(nesting.plan, nesting.parent, storage.key, given, fieldPath)) {
        return;
      }
      attach(nesting, storage, items, requireRows(target, rows));
    },
  });
}

function disconnect(nesting: Nesting, storage: RelationStorage, items: readonly Item[]): void {
  const { target, isMany } = storage.relation;
  if (storage.kind === "owner") return detach(nesting, storage, items, []);
  findRelated(nesting, storage, isMany ? target.key : [], {
    keys: isMany ? items.map(({ value, path }) => parseId(target, value, path)) : ALL,
    lock: storage.kind === "child" ? "update" : undefined,
    needs: getColumnsNeededToLink(storage),
    found: (rows) =>
      detach(nesting, storage, items, isMany ? requireRows(target, rows) : rows.flat()),
  });
}

function fieldsOf(storage: RelationStorage): readonly InputField[] {
  return omitFieldsWriting(getInputFields(storage.relation.target), getImpliedColumns(storage));
}

function create(nesting: Nesting, storage: RelationStorage, items: readonly Item[]): void {
  const { plan } = nesting;
  fillNew(
    nesting,
    storage,
    items,
    items.map(({ path }) => plan.create(storage.relation.target, path)),
  );
}

function fillNew(
  nesting: Nesting,
  storage: RelationStorage,
  items: readonly Item[],
  rows: readonly RowWrite[],
): void {
  const fields = fieldsOf(storage);
  attach(
    nesting,
    storage,
    items,
    rows.map(({ entity }) => entity),
    rows,
  );
  rows.forEach((row, index) =>
    nesting.planRow(nesting.plan, row, fields, items[index]!.value as Input),
  );
}

function fillStored(
  nesting: Nesting,
  storage: RelationStorage,
  item: Item,
  entity: object,
  kind: "update" | "upsert",
): void {
  const { plan } = nesting;
  const { target } = storage.relation;
  const row = plan.change(target, "update", item.path, entity);
  row.isUpsert = kind === "upsert";
  nesting.planRow(plan, row, fieldsOf(storage), withoutKey(target, item.value as Input));
  if (storage.kind === "junction") updatePivot(nesting, storage, item, row.entity);
}

function update(nesting: Nesting, storage: RelationStorage, items: readonly Item[]): void {
  const { target, isMany } = storage.relation;
  const isKeyed =
    isMany ||
    target.key.some((it) => ((items[0]!.value as Input)[getKeyName(target, it)] ?? null) !== null);
  findRelated(nesting, storage, isKeyed ? target.key : [], {
    keys: isKeyed ? items.map(({ value, path }) => readKey(target, value as Input, path)) : ALL,
    lock: "update",
    found: (rows) =>
      requireRows(target, rows).forEach((entity, index) =>
        fillStored(nesting, storage, items[index]!, entity, "update"),
      ),
  });
}

function upsert(nesting: Nesting, storage: RelationStorage, items: readonly Item[]): void {
  const { plan } = nesting;
  const { target, isMany } = storage.relation;
  const parts = getUpsertParts(target, undefined, getImpliedColumns(storage));
  const columns = parts.map(({ column }) => column);
  // A child that cannot be unlinked and has taken the only place can but come back.
  const canRestore =
    !isOptional(storage.key) && (target.policies.length === 0 || hasAbility(target, "restore"));
  const trashed = canRestore ? findTrashedChildren(storage) : undefined;
  for (const item of items) {
    const key =
      parts.length > 0
        ? readUpsertKey(plan, target, parts, item.value as Input, item.path)
        : undefined;
    if (!key && isMany) {
      create(nesting, storage, [item]);
      continue;
    }
    const createKeyed = (): void =>
      fillNew(
        nesting,
        storage,
        [item],
        [createWithKey(plan, target, parts, item.value as Input, item.path)],
      );
    const found = (rows: object[][]): void => {
      const entity = rows[0]?.[0];
      if (entity && isSoftDeleted(target, entity)) {
        plan.change(target, "restore", item.path, entity);
      }
      if (entity) fillStored(nesting, storage, item, entity, "upsert");
      else if (!key) create(nesting, storage, [item]);
      // A key that includes the parent's cannot be another parent's.
      else if (columns.length < target.key.length) createKeyed();
      else {
        plan.find({
          rowLookup: storedValueLookup(target, columns),
          keys: [key],
          needs: [],
          found([others = []]) {
            if (others.length > 0) throw notFoundError(target.name);
            createKeyed();
          },
        });
      }
    };
    findRelated(nesting, storage, key ? columns : [], {
      keys: key ? [key] : ALL,
      lock: "update",
      trashed,
      found,
    });
  }
}

function remove(nesting: Nesting, storage: RelationStorage, items: readonly Item[]): void {
  const { target, isMany } = storage.relation;
  findRelated(nesting, storage, isMany ? target.key : [], {
    keys: isMany ? items.map(({ value, path }) => parseId(target, value, path)) : ALL,
    lock: "delete",
    found(found) {
      const rows = requireRows(target, found).map((entity, index) =>
        nesting.plan.change(target, "delete", items[index]!.path, entity),
      );
      for (const row of rows) row.turn = storage.kind === "owner" ? "last" : "first";
      // A soft-deleted row keeps its links where it can, to have them again when it is restored.
      const isGone = isRemoval({ action: "delete", model: target });
      const entities = rows.map(({ entity }) => entity);
      if (storage.kind === "owner" && (isGone || isOptional(storage.key))) {
        detach(nesting, storage, items, entities);
      }
      if (storage.kind !== "junction" || !isGone) return;
      if (storage.relation.pivot) {
        removePivots(nesting, storage, entities, (index) => items[index]!.path);
      } else detach(nesting, storage, items, entities);
    },
  });
}
