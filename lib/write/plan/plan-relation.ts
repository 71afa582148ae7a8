import { hasAbility } from "../../access/policy-abilities";
import { notFound } from "../../errors/field-error";
import type { NestedOperation } from "../../metadata/relation-records";
import { decodeGlobalId, globalIdType } from "../../model/global-id";
import type { ClientValue, StoredKey } from "../../query/keys/key-values";
import { clientKeyValue } from "../../query/keys/keys";
import { keyLink, type Link, storedLink } from "../../query/rows/row-lookup";
import { required } from "../../read/read-entities";
import { pathTo, type Values } from "../../validation/input-schema/input-schema";
import { isSoftDeleted } from "../entities/entity-values";
import { type InputField, inputFieldsOf, without } from "../input/input-fields";
import { type Input, keyIn, keyName, keyOfId, upsertParts, withoutKey } from "../input/row-keys";
import { attach, detach, neededOf, planSync, trashedOccupants } from "./plan-links";
import { failExists, pointTo } from "./plan-owners";
import { removePivots, updatePivot } from "./plan-pivots";
import { createWithKey, upsertKey } from "./plan-upsert";
import { ALL, findRelated, type Item, type Nesting } from "./related-rows";
import { impliedColumns, isOptional, type Tie } from "./relation-storage";
import { isRemoval, type RowWrite } from "./write-plan";

type RelationField = InputField & { kind: "reference" | "relation" | "morph" };

/** Plans the value of an input field that stands for a relation. */
export function planRelation(
  nesting: Nesting,
  field: RelationField,
  value: unknown,
  at: { values: Values; path: string },
): void {
  const { plan, parent } = nesting;
  const { path, values } = at;
  const tie = field.kind === "morph" ? [...field.branches.values()][0]! : field.tie;
  if (tie.kind !== "owner") parent.relationPaths.push(path);
  if (value === null) {
    if (tie.relation.isMany) return;
    values[field.member.property] = null;
    if (tie.kind === "owner") {
      if (isOptional(tie.key)) pointTo(parent, tie.key, null, path);
      else if (field.kind === "morph") plan.fail(path, "must not be null");
    } else if (field.kind === "relation" && field.operations.includes("disconnect"))
      disconnect(nesting, tie, [{ value, path }]);
    else if (parent.action !== "create") plan.fail(path, "must not be null");
    return;
  }
  // Until an owner is found, and for the other relations, rules see what the client sent.
  values[field.member.property] = value;
  if (field.kind === "reference") return refer(nesting, field, { value, path });
  if (field.kind === "relation") return planOperations(nesting, tie, field.operations, value as Input, path);
  const [type, ...more] = givenIn(value as Input, [...field.branches.keys()], path);
  if (type === undefined || more.length > 0)
    return plan.fail(path, `must have exactly one of: ${[...field.branches.keys()].join(", ")}`);
  planOperations(
    nesting,
    field.branches.get(type)!,
    field.operations,
    (value as Input)[type] as Input,
    pathTo(path, type),
  );
}

function givenIn<T extends string>(input: Input, names: readonly T[], path: string): T[] {
  const unknown = Object.keys(input).find((name) => !names.includes(name as T));
  if (unknown !== undefined)
    throw new Error(`"${pathTo(path, unknown)}" is not offered. Use one of: ${names.join(", ")}.`);
  return names.filter((name) => (input[name] ?? false) !== false);
}

function planOperations(
  nesting: Nesting,
  tie: Tie,
  offered: readonly NestedOperation[],
  input: Input,
  path: string,
): void {
  const given = givenIn(input, offered, path);
  const { isMany } = tie.relation;
  if (!isMany && given.length !== 1) return nesting.plan.fail(path, `must have exactly one of: ${offered.join(", ")}`);
  const itemsOf = (name: NestedOperation): Item[] => {
    if (!given.includes(name)) return [];
    const at = pathTo(path, name);
    return isMany
      ? [input[name]].flat().map((value, index) => ({ value, path: `${at}.${index}` }))
      : [{ value: input[name], path: at }];
  };
  if (tie.kind === "junction" && given.includes("sync")) {
    // What is connected beside a sync must not be taken away by it.
    planSync(nesting, tie, [...itemsOf("sync"), ...itemsOf("connect")], pathTo(path, "sync"));
  }
  for (const name of given) {
    const items = itemsOf(name);
    if (name === "sync" || items.length === 0 || (name === "connect" && given.includes("sync"))) continue;
    OPERATIONS[name](nesting, tie, items);
  }
}

const OPERATIONS = { connect, disconnect, create, update, upsert, delete: remove };

function connect(nesting: Nesting, tie: Tie, items: readonly Item[]): void {
  const { target, pivot } = tie.relation;
  const keys = items.map(({ value, path }) =>
    pivot ? keyIn(target, value as Input, path) : keyOfId(target, value, path),
  );
  linkRows(nesting, tie, items, keyLink(target), keys);
}

/** Connects the owner that a declared foreign key names. */
function refer(nesting: Nesting, { tie, member, isStoredValue }: InputField & { kind: "reference" }, item: Item): void {
  const { target } = tie.relation;
  const node = target.key[0]!.node;
  const isGlobalId = node !== undefined && decodeGlobalId(item.value)?.type === globalIdType(node);
  if (!isStoredValue || isGlobalId) return connect(nesting, tie, [item]);
  const key = [clientKeyValue(member, item.value as ClientValue, item.path)];
  linkRows(nesting, tie, [item], storedLink(target, tie.key.referenced), [key]);
}

function linkRows(nesting: Nesting, tie: Tie, items: readonly Item[], link: Link, keys: readonly StoredKey[]): void {
  const { target } = tie.relation;
  nesting.plan.find({
    link,
    keys,
    // Only a child changes. Any other row just has to stay until the link to it is written.
    lock: tie.kind === "child" ? "update" : "share",
    needs: neededOf(tie),
    found(rows) {
      const isMissing = tie.kind === "owner" && rows[0]!.length === 0;
      const fieldPath = items[0]!.path.replace(/\.connect$/, "");
      const given = { columns: link.keyColumns, key: keys[0]! };
      if (isMissing && failExists(nesting.plan, nesting.parent, tie.key, given, fieldPath)) return;
      attach(nesting, tie, items, required(target, rows));
    },
  });
}

function disconnect(nesting: Nesting, tie: Tie, items: readonly Item[]): void {
  const { target, isMany } = tie.relation;
  if (tie.kind === "owner") return detach(nesting, tie, items, []);
  findRelated(nesting, tie, isMany ? target.key : [], {
    keys: isMany ? items.map(({ value, path }) => keyOfId(target, value, path)) : ALL,
    lock: tie.kind === "child" ? "update" : undefined,
    needs: neededOf(tie),
    found: (rows) => detach(nesting, tie, items, isMany ? required(target, rows) : rows.flat()),
  });
}

function fieldsOf(tie: Tie): readonly InputField[] {
  return without(inputFieldsOf(tie.relation.target), impliedColumns(tie));
}

function create(nesting: Nesting, tie: Tie, items: readonly Item[]): void {
  const { plan } = nesting;
  fillNew(
    nesting,
    tie,
    items,
    items.map(({ path }) => plan.create(tie.relation.target, path)),
  );
}

function fillNew(nesting: Nesting, tie: Tie, items: readonly Item[], rows: readonly RowWrite[]): void {
  const fields = fieldsOf(tie);
  attach(
    nesting,
    tie,
    items,
    rows.map(({ entity }) => entity),
    rows,
  );
  rows.forEach((row, index) => nesting.planRow(nesting.plan, row, fields, items[index]!.value as Input));
}

function fillStored(nesting: Nesting, tie: Tie, item: Item, entity: object, kind: "update" | "upsert"): void {
  const { plan } = nesting;
  const { target } = tie.relation;
  const row = plan.change(target, "update", item.path, entity);
  row.isUpsert = kind === "upsert";
  nesting.planRow(plan, row, fieldsOf(tie), withoutKey(target, item.value as Input));
  if (tie.kind === "junction") updatePivot(nesting, tie, item, row.entity);
}

function update(nesting: Nesting, tie: Tie, items: readonly Item[]): void {
  const { target, isMany } = tie.relation;
  const isKeyed = isMany || target.key.some((it) => ((items[0]!.value as Input)[keyName(target, it)] ?? null) !== null);
  findRelated(nesting, tie, isKeyed ? target.key : [], {
    keys: isKeyed ? items.map(({ value, path }) => keyIn(target, value as Input, path)) : ALL,
    lock: "update",
    found: (rows) =>
      required(target, rows).forEach((entity, index) => fillStored(nesting, tie, items[index]!, entity, "update")),
  });
}

function upsert(nesting: Nesting, tie: Tie, items: readonly Item[]): void {
  const { plan } = nesting;
  const { target, isMany } = tie.relation;
  const parts = upsertParts(target, undefined, impliedColumns(tie));
  const columns = parts.map(({ column }) => column);
  // A child that cannot be unlinked and has taken the only place can but come back.
  const canRestore = !isOptional(tie.key) && (target.policies.length === 0 || hasAbility(target, "restore"));
  const trashed = canRestore ? trashedOccupants(tie) : undefined;
  for (const item of items) {
    const key = parts.length > 0 ? upsertKey(plan, target, parts, item.value as Input, item.path) : undefined;
    if (!key && isMany) {
      create(nesting, tie, [item]);
      continue;
    }
    const createKeyed = (): void =>
      fillNew(nesting, tie, [item], [createWithKey(plan, target, parts, item.value as Input, item.path)]);
    const found = (rows: object[][]): void => {
      const entity = rows[0]?.[0];
      if (entity && isSoftDeleted(target, entity)) plan.change(target, "restore", item.path, entity);
      if (entity) fillStored(nesting, tie, item, entity, "upsert");
      else if (!key) create(nesting, tie, [item]);
      // A key that includes the parent's cannot be another parent's.
      else if (columns.length < target.key.length) createKeyed();
      else {
        plan.find({
          link: storedLink(target, columns),
          keys: [key],
          needs: [],
          found([others = []]) {
            if (others.length > 0) throw notFound(target.name);
            createKeyed();
          },
        });
      }
    };
    findRelated(nesting, tie, key ? columns : [], { keys: key ? [key] : ALL, lock: "update", trashed, found });
  }
}

function remove(nesting: Nesting, tie: Tie, items: readonly Item[]): void {
  const { target, isMany } = tie.relation;
  findRelated(nesting, tie, isMany ? target.key : [], {
    keys: isMany ? items.map(({ value, path }) => keyOfId(target, value, path)) : ALL,
    lock: "delete",
    found(found) {
      const rows = required(target, found).map((entity, index) =>
        nesting.plan.change(target, "delete", items[index]!.path, entity),
      );
      for (const row of rows) row.turn = tie.kind === "owner" ? "last" : "first";
      // A soft-deleted row keeps its links where it can, to have them again when it is restored.
      const isGone = isRemoval({ action: "delete", model: target });
      const entities = rows.map(({ entity }) => entity);
      if (tie.kind === "owner" && (isGone || isOptional(tie.key))) detach(nesting, tie, items, entities);
      if (tie.kind !== "junction" || !isGone) return;
      if (tie.relation.pivot) removePivots(nesting, tie, entities, (index) => items[index]!.path);
      else detach(nesting, tie, items, entities);
    },
  });
}
