import { VALUE_KINDS } from "../metadata/value-kinds";
import type { ColumnMetadata, Member } from "../model/model";
import { isRecord } from "../util/collections";
import type { InputSlot, InputValues, ValidatedObject } from "./input-schema/input-schema";

/** Whether a value is null or `undefined`. */
export function isAbsent(value: unknown): value is null | undefined {
  return value === null || value === undefined;
}

/** Whether a value is anything other than null, `undefined`, blank text or an empty list. */
export function isFilled(value: unknown): boolean {
  if (typeof value === "string") return value.trim() !== "";
  if (Array.isArray(value)) return value.length > 0;
  return !isAbsent(value);
}

/** Whether a slot's type is a number, even if its values arrive as text. */
export function isNumeric({ kind }: InputSlot): boolean {
  return kind !== undefined && VALUE_KINDS[kind].category === "number";
}

/** Counts code points, as PostgreSQL does for a column's length. */
export function countCharacters(text: string): number {
  let count = 0;
  let index = 0;
  while (index < text.length) {
    const isSurrogatePair = text.codePointAt(index)! > 0xffff;
    index += isSurrogatePair ? 2 : 1;
    count++;
  }
  return count;
}

/** Reads only an own property, since a field may be named `valueOf` or `constructor`. */
export function getOwnValue(values: InputValues, property: string): unknown {
  return Object.hasOwn(values, property) ? values[property] : undefined;
}

/**
 * Returns the value that the input has for a slot, or `undefined`. A foreign key counts as given
 * if its relation is, and the other way round.
 */
export function getGivenValue(object: ValidatedObject, slot: InputSlot): unknown {
  return getSlotValue(object.values, slot);
}

/**
 * Returns the value that the row will have after the write: the given value, or else the stored
 * value on update and the column's default on create.
 */
export function getResultingValue(object: ValidatedObject, slot: InputSlot): unknown {
  const given = getGivenValue(object, slot);
  if (given !== undefined) return given;

  if (!object.isCreate) {
    const { stored } = object;
    return stored ? getSlotValue(stored, slot) : stored;
  }
  if (slot.member?.kind === "column") return getColumnDefault(slot.member.column.metadata);
  return undefined;
}

/**
 * Returns a column's default value. A default that is a function produces SQL, whose result is not
 * known here, so it gives `undefined`.
 */
export function getColumnDefault(column: ColumnMetadata): unknown {
  return typeof column.default === "function" ? undefined : column.default;
}

/**
 * Reads a column's value from the object that has the column's property. A foreign key is read
 * from its owner if the object has one. For an owner that has no key yet, the result is the owner.
 */
export function getColumnValue(values: InputValues, column: ColumnMetadata): unknown {
  const relation = column.relationMetadata;
  const owner = relation ? getOwnValue(values, relation.propertyName) : undefined;
  if (isRecord(owner)) {
    const ownerKey: unknown = column.referencedColumn?.getEntityValue(owner);
    return ownerKey ?? owner;
  }
  const value = getOwnValue(values, column.propertyName);
  return value === undefined ? owner : value;
}

function getSlotValue(values: InputValues, { property, member }: InputSlot): unknown {
  const value = getOwnValue(values, property);
  if (value !== undefined) return value;
  const column = findMemberColumn(member);
  return column ? getColumnValue(values, column) : undefined;
}

/** Returns the column that stores a member. For a composite foreign key, that is its first one. */
function findMemberColumn(member: Member | undefined): ColumnMetadata | undefined {
  if (member?.kind === "column") return member.column.metadata;
  if (member?.kind === "morph") return member.idColumn.metadata;
  if (member?.kind === "relation" && member.metadata?.isWithJoinColumn) {
    return member.metadata.joinColumns[0];
  }
  return undefined;
}
