import { isDate } from "node:util/types";
import type { ColumnMetadata } from "../model/model";
import { findKeptMicroseconds } from "../sql/values/encode-value";
import { isRecord } from "../util/collections";
import { exactNumber, reduced } from "./exact-number";
import type { Slot, Subject, Values } from "./input-schema/input-schema";

export function isAbsent(value: unknown): value is null | undefined {
  return value === null || value === undefined;
}

/** Whether a value is more than null, blank text or an empty list. */
export function isFilled(value: unknown): boolean {
  if (typeof value === "string") return value.trim() !== "";
  return Array.isArray(value) ? value.length > 0 : !isAbsent(value);
}

export function isNumeric({ kind }: Slot): boolean {
  return kind === "int" || kind === "float" || kind === "bigint" || kind === "decimal";
}

/** Code points, as PostgreSQL counts a column's length. */
export function countCharacters(text: string): number {
  let count = 0;
  for (let index = 0; index < text.length; index += text.codePointAt(index)! > 0xffff ? 2 : 1) count++;
  return count;
}

/** The value that the input gives, or `undefined`. A foreign key and its relation each stand in for the other. */
export function givenValue({ values }: Subject, slot: Slot): unknown {
  return valueIn(values, slot);
}

/** The value that the row will have: the given one, else the stored one, else on create the column's default. */
export function resultingValue(subject: Subject, slot: Slot): unknown {
  const given = givenValue(subject, slot);
  if (given !== undefined) return given;
  if (!subject.isCreate) return subject.stored && valueIn(subject.stored, slot);
  return slot.member?.kind === "column" ? defaultOf(slot.member.column.metadata) : undefined;
}

/** A function stands for SQL, whose result is not known here. */
export function defaultOf(column: ColumnMetadata): unknown {
  return typeof column.default === "function" ? undefined : column.default;
}

/** A column's value in the object that has its property. For an owner that has no key yet, it is the owner. */
export function columnValue(values: Values, column: ColumnMetadata): unknown {
  const owner = column.relationMetadata && ownValue(values, column.relationMetadata.propertyName);
  if (isRecord(owner)) return (column.referencedColumn?.getEntityValue(owner) as unknown) ?? owner;
  const own = ownValue(values, column.propertyName);
  return own === undefined ? owner : own;
}

function valueIn(values: Values, { property, member }: Slot): unknown {
  const own = ownValue(values, property);
  if (own !== undefined) return own;
  if (member?.kind === "column") return columnValue(values, member.column.metadata);
  if (member?.kind === "morph") return columnValue(values, member.idColumn.metadata);
  const key = member?.kind === "relation" && member.metadata?.isWithJoinColumn && member.metadata.joinColumns[0];
  return key ? columnValue(values, key) : undefined;
}

/** A field may be called `valueOf` or `constructor`. */
export function ownValue(values: Values, property: string): unknown {
  return Object.hasOwn(values, property) ? values[property] : undefined;
}

/** Text that two values share exactly when they are equal: `"1.50"` and `1.5` in a numeric slot, or two equal dates. */
export function fingerprint(value: unknown, slot: Slot): string {
  if (Array.isArray(value)) return `[${value.map((item) => fingerprint(item, slot)).join()}]`;
  const number = typeof value !== "string" || isNumeric(slot) ? exactNumber(value) : undefined;
  if (number) return Object.values(reduced(number)).join("/");
  if (isDate(value)) {
    const microseconds = slot.member?.kind === "column" ? findKeptMicroseconds(value, slot.member.type) : undefined;
    return `@${value.getTime()}.${microseconds ?? ""}`;
  }
  if (ArrayBuffer.isView(value))
    return `#${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("hex")}`;
  if (!isRecord(value)) return JSON.stringify(value ?? null);
  const keys = Object.keys(value).sort();
  return `{${keys.map((key) => `${JSON.stringify(key)}:${fingerprint(value[key], slot)}`).join()}}`;
}

/** Whether a value is one of those that a rule's parameters spell. */
export function isAmong(value: unknown, slot: Slot, choices: readonly string[]): boolean {
  if (isAbsent(value)) return choices.includes("null");
  if (typeof value === "boolean") return choices.includes(String(value)) || choices.includes(value ? "1" : "0");
  if (typeof value === "string" && !isNumeric(slot)) {
    // Clients know an enum's labels in upper case, and the database as they were declared.
    return slot.kind === "enum"
      ? choices.some((it) => it.toUpperCase() === value.toUpperCase())
      : choices.includes(value);
  }
  const numeric: Slot = { ...slot, kind: "decimal" };
  const own = fingerprint(value, numeric);
  return choices.some((choice) => fingerprint(choice, numeric) === own);
}
