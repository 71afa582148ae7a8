import type { Column } from "../../model/model";
import { type EntityColumnValue, readColumn, toStoredValue } from "../../query/keys/entity-keys";
import { type EntityValue, serializeKey } from "../../query/keys/key-values";
import type { InputValues } from "../../validation/input-schema/input-schema";
import { getOwnValue } from "../../validation/values";
import { getClearedColumns } from "../input/input-fields";
import { findColumnIndex, type ForeignKey, hasColumn } from "./relation-storage";
import type { RowWrite, WritePlan } from "./write-plan";

/** The value that the input, an owner or `@Inject` gives a column. It is `undefined` if none does, or if it is not known yet. */
export function getAssignedValue(
  plan: WritePlan,
  row: RowWrite,
  column: Column,
): EntityColumnValue | undefined {
  const keys = [...row.owners].filter(([key, owner]) => isSetBy(key, owner, column));
  if (keys.length === 0) return toColumnTerms(column, getInputValue(row, column));
  return keys
    .map(([key, owner]) => getValueFromOwner(plan, key, owner, column))
    .find((it) => it !== undefined);
}

/** Whether the input, an owner or `@Inject` gives a column a value, be it one that is not known yet. */
export function isAssigned(row: RowWrite, column: Column): boolean {
  return (
    [...row.owners].some(([key, owner]) => isSetBy(key, owner, column)) ||
    getInputValue(row, column) !== undefined
  );
}

/** The value that pointing to an owner puts into one column of the key, if it is known yet. */
export function getValueFromOwner(
  plan: WritePlan,
  key: ForeignKey,
  owner: object | null,
  column: Column,
): EntityColumnValue | undefined {
  if (!owner) return { value: null, source: column.metadata, stored: null };
  const index = findColumnIndex(key.columns, column);
  if (index < 0) return toColumnTerms(column, key.type?.value);
  const referenced = key.referenced[index]!;
  const creation = plan.findCreation(owner);
  if (creation && !creation.isApplied) return getAssignedValue(plan, creation, referenced);
  return getPresentValue(owner, referenced);
}

/** What an entity holds for a column, if anything. */
export function getPresentValue(
  entity: object,
  { metadata }: Column,
): EntityColumnValue | undefined {
  const held = readColumn(entity, metadata);
  return held.value === undefined && held.stored === undefined ? undefined : held;
}

/** A value in the column's own terms. */
export function toColumnTerms({ metadata }: Column, value: unknown): EntityColumnValue | undefined {
  return value === undefined ? undefined : { value: value as EntityValue, source: metadata };
}

/** Whether two values are stored alike. The database spells some values otherwise than a parameter does. */
export function isSame(column: Column, one: EntityColumnValue, other: EntityColumnValue): boolean {
  const areShown = one.value !== undefined && other.value !== undefined;
  const areExact = one.stored !== undefined && other.stored !== undefined;
  const textOf = (held: EntityColumnValue): string => {
    const text = serializeKey([
      toStoredValue(column, areShown && !areExact ? { ...held, stored: undefined } : held),
    ]);
    return column.type.kind === "uuid" || column.type.storedAs === "citext"
      ? text.toLowerCase()
      : text;
  };
  return textOf(one) === textOf(other);
}

function isSetBy(key: ForeignKey, owner: object | null, column: Column): boolean {
  if (key.type && hasColumn([key.type.column], column)) return true;
  return hasColumn(owner ? key.columns : getClearedColumns(key), column);
}

function getInputValue({ values }: RowWrite, { metadata }: Column): unknown {
  if (metadata.isVirtual) return undefined;
  const path = [...(metadata.embeddedMetadata?.parentPropertyNames ?? []), metadata.propertyName];
  return path.reduce<unknown>(
    (holder, name) => (holder ? getOwnValue(holder as InputValues, name) : undefined),
    values,
  );
}
