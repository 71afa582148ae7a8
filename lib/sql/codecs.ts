import { isDate as isDateObject } from "node:util/types";
import type { ValueKind, ValueType } from "../metadata/value-type";
import { isDate, isTime, localDay, parseDateTime } from "./temporal";

/** A value that does not fit its column. The message completes a sentence that starts with the value's name. */
export class UnfitValue extends Error {}

type Encoder = (value: unknown, type: ValueType) => unknown;

const INTEGER = /^[+-]?\d{1,40}$/;
const DECIMAL = /^[+-]?(?:\d{1,1000}(?:\.\d{0,1000})?|\.\d{1,1000})(?:e[+-]?\d{1,3})?$/i;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const MAX_JSON_DEPTH = 100;

export const isInteger = (text: string): boolean => INTEGER.test(text);
export const isDecimal = (text: string): boolean => DECIMAL.test(text);
export const isUuid = (text: string): boolean => UUID.test(text);

function unfit(expected: string): never {
  throw new UnfitValue(`must be ${expected}`);
}

function spelled(value: unknown): string {
  return typeof value === "string" || typeof value === "number" || typeof value === "bigint" ? String(value) : "";
}

function integer(value: unknown, bits: number): string | number {
  const bound = 2 ** (bits - 1);
  if (typeof value === "number" && Number.isSafeInteger(value) && value >= -bound && value < bound) return value;
  const text = spelled(value);
  // Shorter than the bound's own digits, so it fits without the cost of a BigInt.
  if (text.length <= Math.floor((bits - 1) * 0.3) && isInteger(text)) return text;
  const isExact = typeof value !== "number" && isInteger(text);
  if (isExact && BigInt.asIntN(bits, BigInt(text)) === BigInt(text)) return text;
  return unfit(`a whole number from ${-BigInt(bound)} to ${BigInt(bound) - 1n}`);
}

/** PostgreSQL cannot store a NUL, and UTF-8 cannot carry half of a surrogate pair. */
export function checkText(value: unknown): string {
  if (typeof value !== "string") return spelled(value) || unfit("text");
  if (value.includes("\0")) throw new UnfitValue("must not contain a NUL character");
  return value.isWellFormed() ? value : unfit("well-formed Unicode text");
}

function checkJson(value: unknown, depth: number): void {
  if (depth > MAX_JSON_DEPTH) throw new UnfitValue(`must not be nested more than ${MAX_JSON_DEPTH} levels deep`);
  if (typeof value === "string") checkText(value);
  else if (typeof value === "number" && !Number.isFinite(value)) unfit("JSON with finite numbers");
  else if (typeof value === "object" && value !== null) {
    for (const [key, item] of Object.entries(value)) {
      checkText(key);
      checkJson(item, depth + 1);
    }
  }
}

const ENCODERS: Readonly<Record<ValueKind, Encoder>> = {
  int: (value, type) => integer(value, type.storedAs === "smallint" ? 16 : 32),
  bigint: (value) => integer(value, 64),
  float: (value, type) => {
    const number = isDecimal(spelled(value)) ? Number(value) : NaN;
    const stored = type.storedAs === "real" ? Math.fround(number) : number;
    return Number.isFinite(stored) && (stored !== 0 || number === 0) ? number : unfit("a number in its column's range");
  },
  decimal: (value) => (isDecimal(spelled(value)) ? spelled(value) : unfit("a decimal number such as 12.50")),
  boolean: (value) => (typeof value === "boolean" ? value : unfit("true or false")),
  text: checkText,
  other: checkText,
  uuid: (value) => (isUuid(spelled(value)) ? value : unfit("a UUID")),
  // The driver writes a Date in the process's zone, which is also how it reads a zoneless timestamp.
  datetime: (value) => {
    const date = isDateObject(value) ? value : parseDateTime(spelled(value));
    return date && !Number.isNaN(date.getTime()) ? date : unfit("a time such as 2021-02-01T14:30:00Z");
  },
  date: (value) => {
    const day = isDateObject(value) ? localDay(value) : spelled(value);
    return isDate(day) ? day : unfit("a day such as 2021-02-01");
  },
  time: (value) => (isTime(spelled(value)) ? value : unfit("a time of day such as 14:30:00")),
  enum: (value, { labels = [] }) =>
    labels.some((label) => String(label) === spelled(value)) ? spelled(value) : unfit(`one of ${labels.join(", ")}`),
  bytes: (value) => (ArrayBuffer.isView(value) ? value : unfit("binary data")),
  json: (value) => {
    checkJson(value, 0);
    return JSON.stringify(value);
  },
};

/** Checks that a value, as it is to be stored, fits its type, and gives what the driver should send. */
export function encodeValue(type: ValueType, value: unknown): unknown {
  const encode = ENCODERS[type.kind];
  if (!type.list) return encode(value, type);
  if (!Array.isArray(value)) return unfit("a list");
  return value.map((item: unknown) => (item === null ? null : encode(item, type)));
}
