import { isDate } from "node:util/types";
import { VALUE_KINDS } from "../metadata/value-kinds";
import type { ColumnMetadata } from "../model/model";
import { findKeptMicroseconds } from "../sql/values/time-values";
import { isRecord } from "../util/collections";
import { parseExactNumber, trimZeros } from "./exact-number";
import type { InputSlot, InputValues, ValidatedObject } from "./input-schema/input-schema";

export function isAbsent(value: unknown): value is null | undefined {
  return value === null || value === undefined;
}

/** Whether a value is more than null, blank text or an empty list. */
export function isFilled(value: unknown): boolean {
  if (typeof value === "string") return value.trim() !== "";
  return Array.isArray(value) ? value.length > 0 : !isAbsent(value);
}

export function isNumeric({ kind }: InputSlot): boolean {
  return kind !== undefined && VALUE_KINDS[kind].category === "number";
}

/** Code points, as PostgreSQL counts a column's length. */
export function countCharacters(text: string): number {
  let count = 0;
  for (let index = 0; index < text.length; index += text.codePointAt(index)! > 0xffff ? 2 : 1) {
    count++;
  }
  return count;
}

/** The value that the input gives, or `undefined`. A foreign key and its relation each stand in for the other. */
export function getGivenValue({ values }: ValidatedObject, slot: InputSlot): unknown {
  return valueIn(values, slot);
}

/** The value that the row will have: the given one, else the stored one, else on create the column's default. */
export function getResultingValue(subject: ValidatedObject, slot: InputSlot): unknown {
  const given = getGivenValue(subject, slot);
  if (given !== undefined) return given;
  if (!subject.isCreate) return subject.stored && valueIn(subject.stored, slot);
  return slot.member?.kind === "column" ? getColumnDefault(slot.member.column.metadata) : undefined;
}

/** A function stands for SQL, whose result is not known here. */
export function getColumnDefault(column: ColumnMetadata): unknown {
  return typeof column.default === "function" ? undefined : column.default;
}

/** A column's value in the object that has its property. For an owner that has no key yet, it is the owner. */
export function getColumnValue(values: InputValues, column: ColumnMetadata): unknown {
  const owner =
    column.relationMetadata && getOwnValue(values, column.relationMetadata.propertyName);
  if (isRecord(owner)) return (column.referencedColumn?.getEntityValue(owner) as unknown) ?? owner;
  const own = getOwnValue(values, column.propertyName);
  return own === undefined ? owner : own;
}

function valueIn(values: InputValues, { property, member }: InputSlot): unknown {
  const own = getOwnValue(values, property);
  if (own !== undefined) return own;
  if (member?.kind === "column") return getColumnValue(values, member.column.metadata);
  if (member?.kind === "morph") return getColumnValue(values, member.idColumn.metadata);
  const key =
    member?.kind === "relation" &&
    member.metadata?.isWithJoinColumn &&
    member.metadata.joinColumns[0];
  return key ? getColumnValue(values, key) : undefined;
}

/** A field may be called `valueOf` or `constructor`. */
export function getOwnValue(values: InputValues, property: string): unknown {
  return Object.hasOwn(values, property) ? values[property] : undefined;
}

/** Text that two values share exactly when they are equal: `"1.50"` and `1.5` in a numeric slot, or two equal dates. */
export function toComparableText(value: unknown, slot: InputSlot): string {
  if (Array.isArray(value)) return `[${value.map((item) => toComparableText(item, slot)).join()}]`;
  const number = typeof value !== "string" || isNumeric(slot) ? parseExactNumber(value) : undefined;
  if (number) return Object.values(trimZeros(number)).join("/");
  if (isDate(value)) {
    const microseconds =
      slot.member?.kind === "column" ? findKeptMicroseconds(value, slot.member.type) : undefined;
    return `@${value.getTime()}.${microseconds ?? ""}`;
  }
  if (ArrayBuffer.isView(value)) {
    return `#${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("hex")}`;
  }
  if (!isRecord(value)) return JSON.stringify(value ?? null);
  const keys = Object.keys(value).sort();
  return `{${keys.map((key) => `${JSON.stringify(key)}:${toComparableText(value[key], slot)}`).join()}}`;
}

/** Whether a value is one of those that a rule's parameters spell. */
export function isAmong(value: unknown, slot: InputSlot, choices: readonly string[]): boolean {
  if (isAbsent(value)) return choices.includes("null");
  if (typeof value === "boolean") {
    return choices.includes(String(value)) || choices.includes(value ? "1" : "0");
  }
  if (typeof value === "string" && !isNumeric(slot)) {
    // Clients know an enum's labels in upper case, and the database as they were declared.
    return slot.kind === "enum"
      ? choices.some((it) => it.toUpperCase() === value.toUpperCase())
      : choices.includes(value);
  }
  const numeric: InputSlot = { ...slot, kind: "decimal" };
  const own = toComparableText(value, numeric);
  return choices.some((choice) => toComparableText(choice, numeric) === own);
}
