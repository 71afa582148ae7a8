import { RULES } from "../../metadata/validation-records";
import {
  type Column,
  flattenMembers,
  type Member,
  type Model,
  type Relation,
} from "../../model/model";
import { fromStoredValue } from "../../query/keys/entity-keys";
import type { StoredKey } from "../../sql/key-values";
import { getOrCreate } from "../../util/collections";
import { constraintError } from "../../validation/validate-input";
import { getForeignKeyValue, toEntityValue } from "../entities/entity-values";
import { getClearedColumns } from "../input/owner-columns";
import { createValidation } from "../input/validation-lookups";
import { setPlannedValue } from "./planned-values";
import {
  findColumnIndex,
  type ForeignKey,
  getRelationStorage,
  hasAllColumns,
  hasColumn,
} from "./relation-storage";
import type { RowWrite, WritePlan } from "./write-plan";

/** The values that an input gives for some columns of an owner. */
interface GivenKey {
  readonly columns: readonly Column[];
  readonly values: StoredKey;
}

const keyMembers = new WeakMap<ForeignKey, Map<Model, Member[]>>();

/**
 * Plans to point a row's foreign key to an owner, or to clear it. The properties that expose the
 * key are set in `row.values` too, so that validation rules see them.
 */
export function planOwner(
  row: RowWrite,
  key: ForeignKey,
  owner: object | null,
  path?: string,
): void {
  row.owners.set(key, owner);
  if (path !== undefined) row.linkPaths.set(key, path);

  for (const member of findKeyMembers(row.model, key)) {
    if (!owner) {
      if (isClearedWithKey(member, key)) setPlannedValue(row, member, null);
      continue;
    }
    const value = getMemberValue(member, key, owner);
    // A new owner has no key yet, but the row may already have a value for a shared column of a
    // composite key. That value is kept.
    if (value !== undefined || key.columns.length === 1) setPlannedValue(row, member, value);
  }
  if (key.type) {
    row.values[key.type.column.metadata.propertyName] = owner ? key.type.value : null;
  }
}

/**
 * Like `planOwner`, for a foreign key that the input writes from the inverse side of its relation.
 * The properties that expose the key count as written, so that their access rules apply.
 */
export function planOwnerFromInverseSide(
  row: RowWrite,
  key: ForeignKey,
  owner: object | null,
): void {
  planOwner(row, key, owner, row.path);
  row.writtenMembers.push(...findKeyMembers(row.model, key));
}

/**
 * Records an owner that was not found as a failure of the rule `exists`, to be reported with the
 * input's other failures. Returns false, and does nothing, if the foreign key has no such rule.
 *
 * The policy still runs before validation. It gets a placeholder owner that has only the given key.
 */
export function reportMissingOwner(
  plan: WritePlan,
  row: RowWrite,
  key: ForeignKey,
  givenKey: GivenKey,
  path: string,
): boolean {
  const member = findKeyMembers(row.model, key).find(hasExistsRule);
  if (!member) return false;

  planOwner(row, key, createPlaceholderOwner(key.target, givenKey));
  getOrCreate(plan.missingOwners, row, () => []).push(key);
  const validation = createValidation(plan.transaction);
  const { message } = constraintError(validation, "exists", row, [member.property]);
  plan.failures.set(path, [message]);
  return true;
}

/** Returns the members of a model that expose a foreign key: its relation and declared columns. */
export function findKeyMembers(model: Model, key: ForeignKey): Member[] {
  const membersByModel = getOrCreate(keyMembers, key, () => new Map());
  return getOrCreate(membersByModel, model, () =>
    flattenMembers(model.members).filter((member) => exposesKey(member, key)),
  );
}

function exposesKey(member: Member, key: ForeignKey): boolean {
  if (member.kind === "column") return hasColumn(key.columns, member.column);
  if (member.kind === "morph") return hasColumn(key.columns, member.idColumn);
  if (member.kind !== "relation") return false;
  const storage = getRelationStorage(member);
  return storage?.kind === "owner" && hasAllColumns(key.columns, storage.key.columns);
}

/** A column of the key gets its part of the owner's key. A relation gets the owner itself. */
function getMemberValue(member: Member, key: ForeignKey, owner: object): unknown {
  if (member.kind !== "column") return owner;
  const index = findColumnIndex(key.columns, member.column);
  if (index < 0) return owner;
  return getForeignKeyValue(key, index, owner);
}

/** Whether a member that exposes a part of the key becomes null when the key is cleared. */
function isClearedWithKey(member: Member, key: ForeignKey): boolean {
  if (member.kind === "morph") return true;
  const clearedColumns = getClearedColumns(key);
  if (member.kind === "column") return hasColumn(clearedColumns, member.column);
  const joinColumns = (member as Relation).joinSteps[0]!.from;
  return joinColumns.some((column) => hasColumn(clearedColumns, column));
}

function hasExistsRule({ decoratorTarget }: Member): boolean {
  return RULES.all(decoratorTarget).some(({ rules }) => rules.some(isExistsRule));
}

function isExistsRule(rule: unknown): boolean {
  return typeof rule === "string" && /^exists(:|$)/.test(rule);
}

function createPlaceholderOwner(model: Model, givenKey: GivenKey): object {
  const owner = model.metadata.create(undefined, { fromDeserializer: true }) as object;
  for (const [index, column] of givenKey.columns.entries()) {
    const stored = givenKey.values[index]!;
    const value = stored === null ? null : fromStoredValue(stored, column.metadata);
    column.metadata.setEntityValue(owner, toEntityValue(column, value));
  }
  return owner;
}
