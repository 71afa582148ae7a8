import { accessDeniedError, type FieldError } from "../../errors/field-error";
import type { Column, Model } from "../../model/model";
import {
  type EntityColumnValue,
  getStoredValue,
  toStoredValue,
} from "../../query/keys/entity-keys";
import { getOrCreate } from "../../util/collections";
import { getPath } from "../../validation/input-schema/input-schema";
import { getInjectedColumns, getOwnerStorages } from "../input/owner-columns";
import {
  getAssignedValue,
  getPresentValue,
  getValueFromOwner,
  isSameStoredValue,
} from "./planned-values";
import {
  type ForeignKey,
  getForeignKeyColumns,
  hasAllColumns,
  hasColumn,
} from "./relation-storage";
import { inputError, type RowWrite, type WritePlan } from "./write-plan";

const sharedColumnsByModel = new WeakMap<Model, readonly Column[]>();

/**
 * Refuses a row whose `@Inject` values, input and owners disagree on a shared column.
 *
 * A composite foreign key such as (tenant, project) shares a column with the row itself, and often
 * with other keys. Without this check the last value to be assigned would win. That would move the
 * row to another tenant, or point a key to a row that was never checked.
 *
 * It runs when the plan is complete, and again when new owners have their keys.
 */
export function checkSharedColumns(plan: WritePlan, row: RowWrite): void {
  if (row.action !== "create" && row.action !== "update") return;
  for (const column of getSharedColumns(row.model)) {
    checkOwnersAgree(plan, row, column);
    if (row.action === "update") checkUntouchedKeys(plan, row, column);
  }
}

/** Returns the columns that are part of a composite foreign key. */
function getSharedColumns(model: Model): readonly Column[] {
  return getOrCreate(sharedColumnsByModel, model, () => {
    const keys = getOwnerStorages(model).map(({ key }) => getForeignKeyColumns(key));
    const compositeKeys = keys.filter((key) => key.length > 1);
    return model.columns.filter((column) => compositeKeys.some((key) => hasColumn(key, column)));
  });
}

/** Checks that every planned owner gives the column the same value as `@Inject` and the input. */
function checkOwnersAgree(plan: WritePlan, row: RowWrite, column: Column): void {
  const { databaseName, propertyName } = column.metadata;
  const owners = [...row.owners].filter(
    ([key, owner]) => owner && hasColumn(getForeignKeyColumns(key), column),
  );
  const injected = findInjectedValue(row, column, owners);
  let expected = injected ?? row.givenKeyParts.get(databaseName);

  for (const [key, owner] of owners) {
    const value = getValueFromOwner(plan, key, owner, column);
    if (value === undefined) continue;
    if (!expected || toStoredValue(column, expected) === null) expected = value;
    if (isSameStoredValue(column, value, expected)) continue;

    if (injected !== undefined) {
      throw accessDeniedError(plan.user, `${row.action} this ${row.model.name} with these values`);
    }
    const problem = `must name a row with the same ${propertyName} as this ${row.model.name}`;
    throw foreignKeyError(row, key, problem);
  }
}

/** Returns the value that `@Inject` gives a new row, or that it gave a stored row at creation. */
function findInjectedValue(
  row: RowWrite,
  column: Column,
  owners: readonly [ForeignKey, unknown][],
): EntityColumnValue | undefined {
  if (row.action === "create") return row.injected.get(column.metadata.databaseName);
  const injectedColumns = getInjectedColumns(row.model);
  if (!hasColumn(injectedColumns, column)) return undefined;

  // A key whose columns are all injected can change only from the inverse side of its relation,
  // where an app offers that on purpose.
  const isIntendedChange = owners.some(
    ([key]) => hasColumn(key.columns, column) && hasAllColumns(injectedColumns, key.columns),
  );
  if (isIntendedChange) return undefined;
  if (getStoredValue(row.entity, column) === null) return undefined;
  return getPresentValue(row.entity, column);
}

/**
 * Refuses to change a column of a foreign key that is set and that the input leaves out. That key
 * would otherwise point to another row.
 */
function checkUntouchedKeys(plan: WritePlan, row: RowWrite, column: Column): void {
  const newValue = getAssignedValue(plan, row, column);
  const oldValue = getPresentValue(row.entity, column);
  if (newValue === undefined) return;
  if (oldValue && isSameStoredValue(column, newValue, oldValue)) return;

  const assignedColumns = [...row.owners.keys()].flatMap(getForeignKeyColumns);
  for (const { key } of getOwnerStorages(row.model)) {
    const isUntouched = !hasAllColumns(assignedColumns, key.columns);
    const isSet = key.columns.every((part) => getStoredValue(row.entity, part) !== null);
    if (hasColumn(key.columns, column) && isUntouched && isSet) {
      const problem = `must be given too, since the ${column.metadata.propertyName} changes`;
      throw foreignKeyError(row, key, problem);
    }
  }
}

/** An input error at the relation that has this key, or at the row if no relation has it. */
function foreignKeyError(row: RowWrite, key: ForeignKey, problem: string): FieldError {
  const storage = getOwnerStorages(row.model).find((candidate) => {
    const { columns } = candidate.key;
    return columns.length === key.columns.length && hasAllColumns(columns, key.columns);
  });
  if (!storage) return inputError(row.path, problem);
  return inputError(getPath(row.path, storage.relation.name), problem);
}
