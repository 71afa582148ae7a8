import { accessDeniedError } from "../../errors/field-error";
import { RULES } from "../../metadata/validation-records";
import { INJECT } from "../../metadata/write-records";
import {
  type Column,
  flattenMembers,
  type Member,
  type Model,
  type Relation,
} from "../../model/model";
import {
  fromStoredValue,
  isEntity,
  readColumn,
  readEntityValue,
} from "../../query/keys/entity-keys";
import type { StoredKey } from "../../query/keys/key-values";
import { getOrCreate } from "../../util/collections";
import type { InputValues } from "../../validation/input-schema/input-schema";
import { constraintError } from "../../validation/validate-input";
import { createReference, getForeignKeyValue, toEntityValue } from "../entities/entity-values";
import { getClearedColumns, getInjectedColumns, getOwnerStorages } from "../input/input-fields";
import { createValidation } from "../input/validation-lookups";
import {
  findColumnIndex,
  type ForeignKey,
  getRelationStorage,
  hasColumn,
} from "./relation-storage";
import type { RowWrite, WritePlan } from "./write-plan";

/** Plans to point a row to an owner, or to none, and shows that to the rules. */
export function pointTo(row: RowWrite, key: ForeignKey, owner: object | null, path?: string): void {
  row.owners.set(key, owner);
  if (path !== undefined) row.linkPaths.set(key, path);
  for (const member of findKeyMembers(row.model, key)) {
    const index = member.kind === "column" ? findColumnIndex(key.columns, member.column) : -1;
    const value = index < 0 || !owner ? owner : getForeignKeyValue(key, index, owner);
    if (!owner && !isClearedWith(key, member)) continue;
    // A new owner has no key yet, but the row may know a shared part of it.
    if (value !== undefined || key.columns.length === 1) {
      holderOf(row, member)[member.property] = value;
    }
  }
  if (key.type) row.values[key.type.column.metadata.propertyName] = owner && key.type.value;
}

/** Whether a property that shows a part of the key becomes null when the key does. */
function isClearedWith(key: ForeignKey, member: Member): boolean {
  if (member.kind === "morph") return true;
  const columns =
    member.kind === "column" ? [member.column] : (member as Relation).joinSteps[0]!.from;
  return columns.some((column) => hasColumn(getClearedColumns(key), column));
}

/** Writing a foreign key from its other side obeys the rules of the properties that show it. */
export function repoint(row: RowWrite, key: ForeignKey, owner: object | null): void {
  pointTo(row, key, owner, row.path);
  row.written.push(...findKeyMembers(row.model, key));
}

/** The values that an input gives for some columns of an owner. */
interface GivenKey {
  readonly columns: readonly Column[];
  readonly key: StoredKey;
}

/**
 * Where a foreign key has the rule `exists`, an owner that is not found fails that rule, beside the input's other
 * failures. The policy is still asked first, about an owner that has only the key that was given.
 */
export function failExists(
  plan: WritePlan,
  row: RowWrite,
  key: ForeignKey,
  given: GivenKey,
  path: string,
): boolean {
  const hasExists = ({ decoratorTarget }: Member): boolean =>
    RULES.all(decoratorTarget).some(({ rules }) =>
      rules.some((rule) => typeof rule === "string" && /^exists(:|$)/.test(rule)),
    );
  const ruled = findKeyMembers(row.model, key).find(hasExists);
  if (!ruled) return false;
  const owner = key.target.metadata.create(undefined, { fromDeserializer: true }) as object;
  given.columns.forEach((column, part) => {
    const stored = given.key[part]!;
    const value = stored === null ? null : fromStoredValue(stored, column.metadata);
    column.metadata.setEntityValue(owner, toEntityValue(column, value));
  });
  pointTo(row, key, owner);
  getOrCreate(plan.missingOwners, row, () => []).push(key);
  const { message } = constraintError(createValidation(plan.transaction), "exists", row, [
    ruled.property,
  ]);
  plan.failures.set(path, [message]);
  return true;
}

const behind = new WeakMap<ForeignKey, Map<Model, Member[]>>();

/** The properties of a model that show a foreign key: its relation, and the columns that are declared. */
export function findKeyMembers(model: Model, key: ForeignKey): Member[] {
  const byModel = getOrCreate(behind, key, () => new Map());
  return getOrCreate(byModel, model, () => {
    const isOfKey = (columns: readonly Column[]): boolean =>
      columns.every((it) => hasColumn(key.columns, it));
    return flattenMembers(model.members).filter((member) => {
      if (member.kind === "column") return isOfKey([member.column]);
      if (member.kind === "morph") return isOfKey([member.idColumn]);
      const storage = member.kind === "relation" ? getRelationStorage(member) : undefined;
      return storage?.kind === "owner" && isOfKey(storage.key.columns);
    });
  });
}

/** The object in `row.values` that has the member: the values themselves, or those of an embedded entity. */
function holderOf({ values }: RowWrite, member: Member): InputValues {
  const metadata =
    member.kind === "column"
      ? member.column.metadata
      : member.kind === "relation"
        ? member.metadata
        : undefined;
  const path = metadata?.embeddedMetadata?.parentPropertyNames ?? [];
  return path.reduce((holder, name) => (holder[name] ??= {}) as InputValues, values);
}

/** The value at a path such as `"user.id"`. Without one the write is refused, so that no row is left without an owner. */
export function getInjectedValue(plan: WritePlan, model: Model, path: string): unknown {
  const value = contextValue(plan, path);
  if (value === undefined) throw accessDeniedError(plan.user, `create this ${model.name}`);
  return value;
}

function contextValue({ transaction, user }: WritePlan, path: string): unknown {
  const [first = "", ...rest] = path.split(".");
  // The option `auth.user` may find the user elsewhere in the context.
  const start =
    first === "user" && user !== null
      ? user
      : (transaction.operation.viewer.context as InputValues)[first];
  return (
    rest.reduce<unknown>((it, name) => (it as InputValues | null | undefined)?.[name], start) ??
    undefined
  );
}

/** Fills the `@Inject` properties of a new row, except where its parent has. */
export function inject(plan: WritePlan, row: RowWrite): void {
  const { model } = row;
  const parents = [...row.owners];
  const taken = parents.flatMap(([key]) => key.columns);
  for (const { member, path, key } of injectionsOf(model)) {
    const columns = key?.columns ?? (member.kind === "column" ? [member.column] : []);
    const isTaken = columns.every((column) => hasColumn(taken, column));
    if (isTaken && !parents.some(([key, parent]) => mustAgree(plan, model, key, parent, columns))) {
      continue;
    }
    const value = isTaken ? contextValue(plan, path) : getInjectedValue(plan, model, path);
    if (value === undefined) continue;

    const owner = key && getInjectedOwner(key, value);
    columns.forEach((column, index) => {
      const own = { value: toEntityValue(column, value), source: column.metadata };
      row.injected.set(
        column.metadata.databaseName,
        owner ? readColumn(owner, key.referenced[index]!.metadata) : own,
      );
    });
    if (isTaken) continue;
    if (owner) pointTo(row, key, owner);
    else holderOf(row, member)[member.property] = toEntityValue(columns[0]!, value);
  }
}

/** A parent may fill a whole injected key. Where it fills more, as in (tenant, project), it must be the tenant's own. */
function mustAgree(
  plan: WritePlan,
  model: Model,
  key: ForeignKey,
  parent: object | null,
  columns: readonly Column[],
): boolean {
  if (!parent || plan.isNew(key.target, parent)) return false;
  const isPartlyInjected = !key.columns.every((column) =>
    hasColumn(getInjectedColumns(model), column),
  );
  return isPartlyInjected && columns.some((column) => hasColumn(key.columns, column));
}

interface Injection {
  readonly member: Member;
  readonly path: string;
  readonly key: ForeignKey | undefined;
}

const injections = new WeakMap<Model, Injection[]>();

function injectionsOf(model: Model): Injection[] {
  return getOrCreate(injections, model, () =>
    flattenMembers(model.members).flatMap((member) => {
      const path = INJECT.last(member.decoratorTarget);
      if (path === undefined) return [];
      const storage = getOwnerStorages(model).find(({ relation, key }) =>
        member.kind === "column"
          ? key.columns.length === 1 && !key.type && hasColumn(key.columns, member.column)
          : relation === member,
      );
      return [{ member, path, key: storage?.key }];
    }),
  );
}

/** The context may hold an owner's key, or the owner itself. */
export function getInjectedOwner(key: ForeignKey, value: unknown): object {
  const owner = isEntity(value) ? value : {};
  const [first] = key.referenced as [Column];
  if (owner !== value) first.metadata.setEntityValue(owner, toEntityValue(first, value));
  if (key.referenced.every((column) => (readEntityValue(owner, column) ?? null) !== null)) {
    return createReference(key, owner);
  }
  throw new Error(
    `@Inject found a value in the context that lacks the key of a ${key.target.target.name}.`,
  );
}
