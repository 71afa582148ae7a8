import type { NestedOperation } from "../../metadata/relation-records";
import { getPath, type InputValues } from "../../validation/input-schema/input-schema";
import type { InputField } from "../input/input-fields";
import type { Input } from "../input/row-keys";
import { type NestedContext, type NestedItem, toItemList } from "./nested-input";
import { planConnect, planDisconnect, planReference, planSync } from "./nested-link-operations";
import { planCreate, planDelete, planUpdate, planUpsert } from "./nested-row-operations";
import { planOwner } from "./plan-owners";
import { isOptionalKey, type RelationStorage } from "./relation-storage";

type RelationField = InputField & { kind: "reference" | "relation" | "morph" };
type MorphField = InputField & { kind: "morph" };

/** `sync` is not listed, because it is planned together with `connect`. */
const OPERATION_PLANNERS = {
  connect: planConnect,
  disconnect: planDisconnect,
  create: planCreate,
  update: planUpdate,
  upsert: planUpsert,
  delete: planDelete,
};

/**
 * Plans the value of an input field that writes a relation. `values` are those of the parent row,
 * or of the embedded entity that has the field.
 */
export function planRelation(
  context: NestedContext,
  field: RelationField,
  item: NestedItem,
  values: InputValues,
): void {
  const { value, path } = item;
  const storage = getFieldStorage(field);
  if (storage.kind !== "owner") context.parent.relationPaths.push(path);
  if (value === null && storage.relation.isMany) return;

  // Validation rules see what the client sent. For an owner, that is replaced once it is found.
  values[field.member.property] = value;
  if (value === null) {
    planNull(context, field, storage, item);
  } else if (field.kind === "reference") {
    planReference(context, field, item);
  } else if (field.kind === "relation") {
    planOperations(context, storage, field.operations, value as Input, path);
  } else {
    planMorph(context, field, value as Input, path);
  }
}

/** Returns the field's relation storage. For a polymorphic field, it is that of the first type. */
function getFieldStorage(field: RelationField): RelationStorage {
  if (field.kind !== "morph") return field.storage;
  const [firstBranch] = field.branches.values();
  return firstBranch!;
}

/** Plans null as the value of a to-one relation. */
function planNull(
  context: NestedContext,
  field: RelationField,
  storage: RelationStorage,
  item: NestedItem,
): void {
  const { plan, parent } = context;
  if (storage.kind === "owner") {
    if (isOptionalKey(storage.key)) {
      planOwner(parent, storage.key, null, item.path);
    } else if (field.kind === "morph") {
      plan.fail(item.path, "must not be null");
    }
    return;
  }

  if (field.kind === "relation" && field.operations.includes("disconnect")) {
    planDisconnect(context, storage, [item]);
  } else if (parent.action !== "create") {
    plan.fail(item.path, "must not be null");
  }
}

/** Plans a polymorphic field, whose input has the operations under exactly one type's name. */
function planMorph(context: NestedContext, field: MorphField, input: Input, path: string): void {
  const offeredTypes = [...field.branches.keys()];
  const givenTypes = getGivenNames(input, offeredTypes, path);
  if (givenTypes.length !== 1) {
    context.plan.fail(path, `must have exactly one of: ${offeredTypes.join(", ")}`);
    return;
  }
  const type = givenTypes[0]!;
  const storage = field.branches.get(type)!;
  planOperations(context, storage, field.operations, input[type] as Input, getPath(path, type));
}

function planOperations(
  context: NestedContext,
  storage: RelationStorage,
  offered: readonly NestedOperation[],
  input: Input,
  path: string,
): void {
  const given = getGivenNames(input, offered, path);
  const { isMany } = storage.relation;
  if (!isMany && given.length !== 1) {
    context.plan.fail(path, `must have exactly one of: ${offered.join(", ")}`);
    return;
  }

  function getItems(operation: NestedOperation): NestedItem[] {
    if (!given.includes(operation)) return [];
    const operationPath = getPath(path, operation);
    if (!isMany) return [{ value: input[operation], path: operationPath }];
    const values = toItemList(input[operation]);
    return values.map((value, index) => ({ value, path: `${operationPath}.${index}` }));
  }

  const hasSync = given.includes("sync");
  if (hasSync && storage.kind === "junction") {
    // The sync takes the items of `connect` too, since it must not unlink them.
    const items = [...getItems("sync"), ...getItems("connect")];
    planSync(context, storage, items, getPath(path, "sync"));
  }
  for (const operation of given) {
    if (operation === "sync") continue;
    if (operation === "connect" && hasSync) continue;
    const items = getItems(operation);
    if (items.length > 0) OPERATION_PLANNERS[operation](context, storage, items);
  }
}

/**
 * Returns the offered names for which the input has a value other than null or false. Throws if the
 * input has a name that is not offered.
 */
function getGivenNames<T extends string>(input: Input, offered: readonly T[], path: string): T[] {
  const unknownName = Object.keys(input).find((name) => !offered.includes(name as T));
  if (unknownName !== undefined) {
    const unknownPath = getPath(path, unknownName);
    throw new Error(`"${unknownPath}" is not offered. Use one of: ${offered.join(", ")}.`);
  }
  return offered.filter((name) => {
    const value = input[name];
    return value !== undefined && value !== null && value !== false;
  });
}
