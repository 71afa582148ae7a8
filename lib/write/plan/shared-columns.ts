import { accessDeniedError, type FieldError } from "../../errors/field-error";
import type { Column, Model } from "../../model/model";
import {
  type EntityColumnValue,
  getStoredValue,
  toStoredValue,
} from "../../query/keys/entity-keys";
import { getOrCreate } from "../../util/collections";
import { getPath } from "../../validation/input-schema/input-schema";
import { getInjectedColumns, getOwnerStorages } from "../input/input-fields";
import { getAssignedValue, getPresentValue, getValueFromOwner, isSame } from "./planned-values";
import {
  type ForeignKey,
  getForeignKeyColumns,
  hasColumn,
  type RelationStorage,
} from "./relation-storage";
import { inputError, type RowWrite, type WritePlan } from "./write-plan";

/**
 * A composite foreign key such as (tenant, project) shares a column with the row itself, and often with other keys.
 * This refuses a row whose `@Inject`, input and owners disagree on such a column. The last to be applied would win, and
 * move the row to another tenant or point a key to a row that nobody checked.
 *
 * It runs when the plan is complete, and again when new owners have their keys.
 */
export function checkSharedColumns(plan: WritePlan, row: RowWrite): void {
  if (row.action !== "create" && row.action !== "update") return;
  for (const column of sharedColumnsOf(row.model)) {
    checkAgreement(plan, row, column);
    if (row.action === "update") checkOtherOwners(plan, row, column);
  }
}

const sharedColumns = new WeakMap<Model, readonly Column[]>();

function sharedColumnsOf(model: Model): readonly Column[] {
  return getOrCreate(sharedColumns, model, () => {
    const keys = getOwnerStorages(model).map(({ key }) => getForeignKeyColumns(key));
    return model.columns.filter((column) =>
      keys.some((key) => key.length > 1 && hasColumn(key, column)),
    );
  });
}

function checkAgreement(plan: WritePlan, row: RowWrite, column: Column): void {
  const owners = [...row.owners].filter(
    ([key, owner]) => owner && hasColumn(getForeignKeyColumns(key), column),
  );
  const fixed = getFixedValue(row, column, owners);
  let expected = fixed ?? row.givenKeyParts.get(column.metadata.databaseName);
  for (const [key, owner] of owners) {
    const value = getValueFromOwner(plan, key, owner, column);
    if (value === undefined) continue;
    if (!expected || toStoredValue(column, expected) === null) expected = value;
    if (isSame(column, value, expected)) continue;
    if (fixed !== undefined) {
      throw accessDeniedError(plan.user, `${row.action} this ${row.model.name} with these values`);
    }
    throw keyError(
      row,
      key,
      `must name a row with the same ${column.metadata.propertyName} as this ${row.model.name}`,
    );
  }
}

/** What `@Inject` gives a new row, or once gave a stored one. */
function getFixedValue(
  row: RowWrite,
  column: Column,
  owners: readonly [ForeignKey, unknown][],
): EntityColumnValue | undefined {
  if (row.action === "create") return row.injected.get(column.metadata.databaseName);
  const injected = getInjectedColumns(row.model);
  // A key that is injected as a whole can change only from its other side, where an app offers that on purpose.
  const isMeant = owners.some(
    ([key]) => hasColumn(key.columns, column) && key.columns.every((it) => hasColumn(injected, it)),
  );
  if (!hasColumn(injected, column) || isMeant || getStoredValue(row.entity, column) === null) {
    return undefined;
  }
  return getPresentValue(row.entity, column);
}

/** A key that the input leaves alone would lead to another row once one of its columns changes. */
function checkOtherOwners(plan: WritePlan, row: RowWrite, column: Column): void {
  const value = getAssignedValue(plan, row, column);
  const present = getPresentValue(row.entity, column);
  if (value === undefined || (present && isSame(column, value, present))) return;
  const assigned = [...row.owners.keys()].flatMap(getForeignKeyColumns);
  for (const { key } of getOwnerStorages(row.model)) {
    const isLeftAlone = key.columns.some((it) => !hasColumn(assigned, it));
    const isLinked = key.columns.every((it) => getStoredValue(row.entity, it) !== null);
    if (!hasColumn(key.columns, column) || !isLeftAlone || !isLinked) continue;
    throw keyError(
      row,
      key,
      `must be given too, since the ${column.metadata.propertyName} changes`,
    );
  }
}

function keyError({ model, path }: RowWrite, key: ForeignKey, problem: string): FieldError {
  const isOfKey = (storage: RelationStorage): boolean =>
    storage.key.columns.length === key.columns.length &&
    key.columns.every((it) => hasColumn(storage.key.columns, it));
  const name = getOwnerStorages(model).find(isOfKey)?.relation.name;
  return inputError(name === undefined ? path : getPath(path, name), problem);
}
