import { isDate } from "node:util/types";
import { findKeptMicroseconds } from "../sql/values/kept-microseconds";
import { isRecord } from "../util/collections";
import { parseExactNumber, trimZeros } from "./exact-number";
import type { InputSlot } from "./input-schema/input-schema";
import { isAbsent, isNumeric } from "./values";

/**
 * Converts a value to text that is the same for two values exactly when they are equal, such as
 * `"1.50"` and `1.5` in a numeric slot, or two dates for the same instant.
 */
export function toComparableText(value: unknown, slot: InputSlot): string {
  if (Array.isArray(value)) {
    const items = value.map((item) => toComparableText(item, slot));
    return `[${items.join()}]`;
  }

  const canBeNumber = typeof value !== "string" || isNumeric(slot);
  const number = canBeNumber ? parseExactNumber(value) : undefined;
  if (number) {
    const { units, scale } = trimZeros(number);
    return `${units}/${scale}`;
  }

  if (isDate(value)) return toComparableDate(value, slot);
  if (ArrayBuffer.isView(value)) {
    const bytes = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
    return `#${bytes.toString("hex")}`;
  }
  if (isRecord(value)) {
    const keys = Object.keys(value).sort();
    const pairs = keys.map((key) => `${JSON.stringify(key)}:${toComparableText(value[key], slot)}`);
    return `{${pairs.join()}}`;
  }
  return JSON.stringify(value ?? null);
}

/** Whether a value equals one of `choices`, which are the parameters of a rule and so are text. */
export function isAmong(value: unknown, slot: InputSlot, choices: readonly string[]): boolean {
  if (isAbsent(value)) return choices.includes("null");

  if (typeof value === "boolean") {
    const digit = value ? "1" : "0";
    return choices.includes(String(value)) || choices.includes(digit);
  }

  if (typeof value === "string" && !isNumeric(slot)) {
    if (slot.kind !== "enum") return choices.includes(value);
    // An enum's labels are in upper case for clients, and as they were declared in the database.
    return choices.some((choice) => choice.toUpperCase() === value.toUpperCase());
  }

  const numericSlot: InputSlot = { ...slot, kind: "decimal" };
  const text = toComparableText(value, numericSlot);
  return choices.some((choice) => toComparableText(choice, numericSlot) === text);
}

function toComparableDate(date: Date, { member }: InputSlot): string {
  const isColumn = member?.kind === "column";
  const microseconds = isColumn ? findKeptMicroseconds(date, member.type) : undefined;
  return `@${date.getTime()}.${microseconds ?? ""}`;
}
