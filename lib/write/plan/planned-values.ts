import type { Column } from "../../model/model";
import { type HeldValue, readColumn, storedFormOf } from "../../query/keys/entity-keys";
import { type EntityValue, keyText } from "../../query/keys/key-values";
import type { Values } from "../../validation/input-schema/input-schema";
import { ownValue } from "../../validation/values";
import { clearedColumns } from "../input/input-fields";
import { columnIndex, type ForeignKey, hasColumn } from "./relation-storage";
import type { RowWrite, WritePlan } from "./write-plan";

/** The value that the input, an owner or `@Inject` gives a column. It is `undefined` if none does, or if it is not known yet. */
export function getAssignedValue(plan: WritePlan, row: RowWrite, column: Column): HeldValue | undefined {
  const keys = [...row.owners].filter(([key, owner]) => isSetBy(key, owner, column));
  if (keys.length === 0) return heldIn(column, getInputValue(row, column));
  return keys.map(([key, owner]) => getValueFromOwner(plan, key, owner, column)).find((it) => it !== undefined);
}

/** Whether the input, an owner or `@Inject` gives a column a value, be it one that is not known yet. */
export function isAssigned(row: RowWrite, column: Column): boolean {
  return (
    [...row.owners].some(([key, owner]) => isSetBy(key, owner, column)) || getInputValue(row, column) !== undefined
  );
}

/** The value that pointing to an owner puts into one column of the key, if it is known yet. */
export function getValueFromOwner(
  plan: WritePlan,
  key: ForeignKey,
  owner: object | null,
  column: Column,
): HeldValue | undefined {
  if (!owner) return { value: null, source: column.metadata, stored: null };
  const index = columnIndex(key.columns, column);
  if (index < 0) return heldIn(column, key.type?.value);
  const referenced = key.referenced[index]!;
  const creation = plan.creationOf(owner);
  if (creation && !creation.isApplied) return getAssignedValue(plan, creation, referenced);
  return getPresentValue(owner, referenced);
}

/** What an entity holds for a column, if anything. */
export function getPresentValue(entity: object, { metadata }: Column): HeldValue | undefined {
  const held = readColumn(entity, metadata);
  return held.value === undefined && held.stored === undefined ? undefined : held;
}

/** A value in the column's own terms. */
export function heldIn({ metadata }: Column, value: unknown): HeldValue | undefined {
  return value === undefined ? undefined : { value: value as EntityValue, source: metadata };
}

/** Whether two values are stored alike. The database spells some values otherwise than a parameter does. */
export function isSame(column: Column, one: HeldValue, other: HeldValue): boolean {
  const areShown = one.value !== undefined && other.value !== undefined;
  const areExact = one.stored !== undefined && other.stored !== undefined;
  const textOf = (held: HeldValue): string => {
    const text = keyText([storedFormOf(column, areShown && !areExact ? { ...held, stored: undefined } : held)]);
    return column.type.kind === "uuid" || column.type.storedAs === "citext" ? text.toLowerCase() : text;
  };
  return textOf(one) === textOf(other);
}

function isSetBy(key: ForeignKey, owner: object | null, column: Column): boolean {
  if (key.type && hasColumn([key.type.column], column)) return true;
  return hasColumn(owner ? key.columns : clearedColumns(key), column);
}

function getInputValue({ values }: RowWrite, { metadata }: Column): unknown {
  if (metadata.isVirtual) return undefined;
  const path = [...(metadata.embeddedMetadata?.parentPropertyNames ?? []), metadata.propertyName];
  return path.reduce<unknown>((holder, name) => (holder ? ownValue(holder as Values, name) : undefined), values);
}
