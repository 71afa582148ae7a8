import type { Column, Member } from "../../model/model";
import { type EntityColumnValue, readColumn, toStoredValue } from "../../query/keys/entity-keys";
import { type EntityValue, serializeKey } from "../../sql/key-values";
import type { InputValues } from "../../validation/input-schema/input-schema";
import { getOwnValue } from "../../validation/values";
import { getClearedColumns } from "../input/owner-columns";
import { findColumnIndex, type ForeignKey, hasColumn } from "./relation-storage";
import type { RowWrite, WritePlan } from "./write-plan";

/**
 * Returns the value that the input, an owner or `@Inject` gives a column. It is `undefined` if none
 * of them does, or if the value is not known yet.
 */
export function getAssignedValue(
  plan: WritePlan,
  row: RowWrite,
  column: Column,
): EntityColumnValue | undefined {
  const owners = [...row.owners].filter(([key, owner]) => writesColumn(key, owner, column));
  if (owners.length === 0) return toEntityColumnValue(column, getInputValue(row, column));
  const values = owners.map(([key, owner]) => getValueFromOwner(plan, key, owner, column));
  return values.find((value) => value !== undefined);
}

/** Whether the input, an owner or `@Inject` gives a column a value, even one not known yet. */
export function isAssigned(row: RowWrite, column: Column): boolean {
  for (const [key, owner] of row.owners) {
    if (writesColumn(key, owner, column)) return true;
  }
  return getInputValue(row, column) !== undefined;
}

/** Returns the value that one column of a foreign key gets from this owner, if it is known yet. */
export function getValueFromOwner(
  plan: WritePlan,
  key: ForeignKey,
  owner: object | null,
  column: Column,
): EntityColumnValue | undefined {
  if (!owner) return { value: null, source: column.metadata, stored: null };
  const index = findColumnIndex(key.columns, column);
  const isTypeColumn = index < 0;
  if (isTypeColumn) return toEntityColumnValue(column, key.type?.value);

  const referenced = key.referenced[index]!;
  const creation = plan.findCreation(owner);
  if (creation && !creation.isApplied) return getAssignedValue(plan, creation, referenced);
  return getPresentValue(owner, referenced);
}

/** Returns the value that an entity currently has for a column, if it has one. */
export function getPresentValue(
  entity: object,
  { metadata }: Column,
): EntityColumnValue | undefined {
  const present = readColumn(entity, metadata);
  if (present.value === undefined && present.stored === undefined) return undefined;
  return present;
}

/** Wraps a property's value as one to which the column's own transformers apply. */
export function toEntityColumnValue(
  { metadata }: Column,
  value: unknown,
): EntityColumnValue | undefined {
  if (value === undefined) return undefined;
  return { value: value as EntityValue, source: metadata };
}

/** Whether the column would store two values alike. */
export function isSameStoredValue(
  column: Column,
  one: EntityColumnValue,
  other: EntityColumnValue,
): boolean {
  const bothHaveValue = one.value !== undefined && other.value !== undefined;
  const bothHaveStored = one.stored !== undefined && other.stored !== undefined;
  // The database formats some values differently than a parameter does. So if only one side has
  // the database's text, both sides are encoded from their property values.
  if (bothHaveValue && !bothHaveStored) {
    const oneText = toComparableText(column, { ...one, stored: undefined });
    const otherText = toComparableText(column, { ...other, stored: undefined });
    return oneText === otherText;
  }
  return toComparableText(column, one) === toComparableText(column, other);
}

/** Sets a member's value in `row.values`, inside its embedded entity if it is in one. */
export function setPlannedValue(row: RowWrite, member: Member, value: unknown): void {
  let { values } = row;
  for (const property of getEmbeddedPath(member)) {
    values = getOrCreateEmbeddedValues(values, property);
  }
  values[member.property] = value;
}

/** Returns the object in `values` that has the values of an embedded entity. */
export function getOrCreateEmbeddedValues(values: InputValues, property: string): InputValues {
  values[property] ??= {};
  return values[property] as InputValues;
}

function toComparableText(column: Column, value: EntityColumnValue): string {
  const text = serializeKey([toStoredValue(column, value)]);
  const ignoresCase = column.type.kind === "uuid" || column.type.storedAs === "citext";
  return ignoresCase ? text.toLowerCase() : text;
}

/** Whether pointing the key to this owner, or clearing it for null, writes the column. */
function writesColumn(key: ForeignKey, owner: object | null, column: Column): boolean {
  if (key.type && hasColumn([key.type.column], column)) return true;
  const writtenColumns = owner ? key.columns : getClearedColumns(key);
  return hasColumn(writtenColumns, column);
}

function getInputValue(row: RowWrite, { metadata }: Column): unknown {
  if (metadata.isVirtual) return undefined;
  let values: unknown = row.values;
  for (const property of metadata.embeddedMetadata?.parentPropertyNames ?? []) {
    values = getOwnValue(values as InputValues, property);
    if (!values) return undefined;
  }
  return getOwnValue(values as InputValues, metadata.propertyName);
}

/** Returns the properties that lead from the row to the embedded entity that has the member. */
function getEmbeddedPath(member: Member): readonly string[] {
  if (member.kind === "column") {
    return member.column.metadata.embeddedMetadata?.parentPropertyNames ?? [];
  }
  if (member.kind === "relation") {
    return member.metadata?.embeddedMetadata?.parentPropertyNames ?? [];
  }
  return [];
}
