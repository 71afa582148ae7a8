import { accessDeniedError } from "../../errors/field-error";
import { INJECT } from "../../metadata/write-records";
import { type Column, flattenMembers, type Member, type Model } from "../../model/model";
import { isEntity, readColumn, readEntityValue } from "../../query/keys/entity-keys";
import { getOrCreate } from "../../util/collections";
import type { InputValues } from "../../validation/input-schema/input-schema";
import { createReference, toEntityValue } from "../entities/entity-values";
import { getInjectedColumns, getOwnerStorages } from "../input/owner-columns";
import { planOwner } from "./plan-owners";
import { setPlannedValue } from "./planned-values";
import { type ForeignKey, hasAllColumns, hasColumn } from "./relation-storage";
import type { RowWrite, WritePlan } from "./write-plan";

/** A member with `@Inject`. */
interface Injection {
  readonly member: Member;
  /** The path of its value in the context, such as `"user.id"`. */
  readonly path: string;
  /** The foreign key that it writes, if it is a relation or the only column of one. */
  readonly key: ForeignKey | undefined;
  readonly columns: readonly Column[];
}

const injectionsByModel = new WeakMap<Model, Injection[]>();

/** Fills the `@Inject` properties of a new row, except those that its parent has filled. */
export function planInjections(plan: WritePlan, row: RowWrite): void {
  const { model } = row;
  const parents = [...row.owners];
  const parentColumns = parents.flatMap(([key]) => key.columns);

  for (const injection of getInjections(model)) {
    const { member, path, key, columns } = injection;
    if (hasAllColumns(parentColumns, columns)) {
      const needsCheck = parents.some(([parentKey, parent]) =>
        mustMatchInjection(plan, model, parentKey, parent, columns),
      );
      if (!needsCheck) continue;
      const expected = findContextValue(plan, path);
      if (expected !== undefined) recordInjection(row, injection, expected);
      continue;
    }

    const value = requireInjectedValue(plan, model, path);
    const owner = recordInjection(row, injection, value);
    if (key && owner) {
      planOwner(row, key, owner);
    } else {
      setPlannedValue(row, member, toEntityValue(columns[0]!, value));
    }
  }
}

/**
 * Returns the context's value at a path such as `"user.id"`. If there is none, the write is
 * refused, so that no row is created without an owner.
 */
export function requireInjectedValue(plan: WritePlan, model: Model, path: string): unknown {
  const value = findContextValue(plan, path);
  if (value === undefined) throw accessDeniedError(plan.user, `create this ${model.name}`);
  return value;
}

/** Returns a reference to the owner that an injected value names: an owner's key, or the owner. */
export function getInjectedOwner(key: ForeignKey, value: unknown): object {
  let owner: object;
  if (isEntity(value)) {
    owner = value;
  } else {
    owner = {};
    const column = key.referenced[0]!;
    column.metadata.setEntityValue(owner, toEntityValue(column, value));
  }

  for (const column of key.referenced) {
    const keyPart = readEntityValue(owner, column);
    if (keyPart === undefined || keyPart === null) {
      throw new Error(
        `@Inject found a value in the context that lacks the key of a ${key.target.target.name}.`,
      );
    }
  }
  return createReference(key, owner);
}

/**
 * Records the value of each injected column in `row.injected`, for `checkSharedColumns`. Returns
 * the injected owner, if the injection writes a foreign key.
 */
function recordInjection(row: RowWrite, injection: Injection, value: unknown): object | undefined {
  const { key, columns } = injection;
  if (!key) {
    for (const column of columns) {
      const injected = { value: toEntityValue(column, value), source: column.metadata };
      row.injected.set(column.metadata.databaseName, injected);
    }
    return undefined;
  }

  const owner = getInjectedOwner(key, value);
  columns.forEach((column, index) => {
    const injected = readColumn(owner, key.referenced[index]!.metadata);
    row.injected.set(column.metadata.databaseName, injected);
  });
  return owner;
}

/** Returns the context's value at a path, or `undefined` if it is missing or null. */
function findContextValue({ transaction, user }: WritePlan, path: string): unknown {
  const [rootName = "", ...names] = path.split(".");
  let value: unknown;
  if (rootName === "user" && user !== null) {
    // The option `auth.user` may find the user elsewhere than in `context.user`.
    value = user;
  } else {
    value = (transaction.operation.viewer.context as InputValues)[rootName];
  }
  for (const name of names) value = (value as InputValues | null | undefined)?.[name];
  return value ?? undefined;
}

/**
 * Whether a parent that fills injected columns must have the injected values in them. A parent may
 * override a foreign key whose columns are all injected. If the key has other columns too, as in
 * (tenant, project), a stored parent must belong to the injected tenant.
 */
function mustMatchInjection(
  plan: WritePlan,
  model: Model,
  parentKey: ForeignKey,
  parent: object | null,
  columns: readonly Column[],
): boolean {
  if (!parent || plan.isNew(parentKey.target, parent)) return false;
  const isFullyInjected = hasAllColumns(getInjectedColumns(model), parentKey.columns);
  if (isFullyInjected) return false;
  return columns.some((column) => hasColumn(parentKey.columns, column));
}

function getInjections(model: Model): Injection[] {
  return getOrCreate(injectionsByModel, model, () => collectInjections(model));
}

function collectInjections(model: Model): Injection[] {
  const injections: Injection[] = [];
  for (const member of flattenMembers(model.members)) {
    const path = INJECT.last(member.decoratorTarget);
    if (path === undefined) continue;
    const key = findInjectedKey(model, member);
    const ownColumns = member.kind === "column" ? [member.column] : [];
    injections.push({ member, path, key, columns: key?.columns ?? ownColumns });
  }
  return injections;
}

function findInjectedKey(model: Model, member: Member): ForeignKey | undefined {
  const storage = getOwnerStorages(model).find(({ relation, key }) => {
    if (member.kind !== "column") return relation === member;
    return key.columns.length === 1 && !key.type && hasColumn(key.columns, member.column);
  });
  return storage?.key;
}
