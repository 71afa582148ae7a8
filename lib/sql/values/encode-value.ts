import { isDate as isDateObject } from "node:util/types";
import { defaults } from "pg";
import type { ValueKind, ValueType } from "../../metadata/value-type";
import { getMicroseconds } from "../../util/microseconds";
import { formatBoxArray } from "./array-literals";
import { STRUCTURE_FORMATTERS } from "./structured-values";
import {
  formatStoredDay,
  formatStoredInstant,
  formatStoredUtcInstant,
  getLocalDay,
  hasOffsetWithSeconds,
  isTime,
  parseDateTime,
  parseDay,
  parseInfinity,
} from "./temporal";
import { checkText, formatJson, throwInvalid, toText } from "./value-checks";

export { checkText, InvalidValue } from "./value-checks";

type Encoder = (value: unknown, type: ValueType) => unknown;

const INTEGER = /^[+-]?\d{1,40}$/;
const DECIMAL = /^[+-]?(?:\d{1,1000}(?:\.\d{0,1000})?|\.\d{1,1000})(?:e[+-]?\d{1,3})?$/i;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const NOT_FINITE = /^(?:NaN|-?Infinity)$/;

/** The first instant that PostgreSQL can store. Its last is beyond the range of a `Date`. */
const FIRST_INSTANT = Date.UTC(-4713, 10, 24);

export const isInteger = (text: string): boolean => INTEGER.test(text);
export const isDecimal = (text: string): boolean => DECIMAL.test(text);
export const isUuid = (text: string): boolean => UUID.test(text);

/** Whether the text is one of the values of a `numeric` or a float that have no digits. */
export const isNotFinite = (text: string): boolean => NOT_FINITE.test(text);

function integer(value: unknown, bits: number): string | number {
  const bound = 2 ** (bits - 1);
  if (
    typeof value === "number" &&
    Number.isSafeInteger(value) &&
    value >= -bound &&
    value < bound
  ) {
    return value;
  }
  const text = toText(value);
  // Shorter than the bound's own digits, so it fits without the cost of a BigInt.
  if (text.length <= Math.floor((bits - 1) * 0.3) && isInteger(text)) return text;
  const isExact = typeof value !== "number" && isInteger(text);
  if (isExact && BigInt.asIntN(bits, BigInt(text)) === BigInt(text)) return text;
  return throwInvalid(`a whole number from ${-BigInt(bound)} to ${BigInt(bound) - 1n}`);
}

function encodeDecimal(value: unknown): string {
  const text = toText(value);
  return isDecimal(text) || isNotFinite(text)
    ? text
    : throwInvalid("a decimal number such as 12.50");
}

/** The driver writes a Date in the process's zone, which is also how it reads a zoneless timestamp. */
function encodeDateTime(value: unknown, type: ValueType): Date | string {
  if (parseInfinity(toText(value)) !== undefined) return toText(value).toLowerCase();
  const date = isDateObject(value) ? value : parseDateTime(toText(value));
  if (!date || !(date.getTime() >= FIRST_INSTANT)) {
    return throwInvalid("a time such as 2021-02-01T14:30:00Z");
  }
  const microseconds = findKeptMicroseconds(date, type);
  if (microseconds) {
    const format = defaults.parseInputDatesAsUTC ? formatStoredUtcInstant : formatStoredInstant;
    return format(date, microseconds);
  }
  const needsOffset = type.storedAs !== "timestamp without time zone";
  return needsOffset && hasOffsetWithSeconds(date) ? formatStoredInstant(date) : date;
}

/** The digits after a time's milliseconds that a column of this type keeps, unless they are all zero. */
export function findKeptMicroseconds(date: Date, { keyPrecision }: ValueType): string | undefined {
  if (!keyPrecision) return undefined;
  const digits = getMicroseconds(date)?.digits.slice(0, keyPrecision - 3);
  return Number(digits) > 0 ? digits : undefined;
}

function encodeDate(value: unknown): string {
  if (parseInfinity(toText(value)) !== undefined) return toText(value).toLowerCase();
  const day = parseDay(isDateObject(value) ? formatStoredDay(getLocalDay(value)) : toText(value));
  return day ? formatStoredDay(day) : throwInvalid("a day such as 2021-02-01");
}

const ENCODERS: Readonly<Record<ValueKind, Encoder>> = {
  int: (value, type) => integer(value, type.storedAs === "smallint" ? 16 : 32),
  bigint: (value) => integer(value, 64),
  float: (value, type) => {
    const number = isDecimal(toText(value)) ? Number(value) : NaN;
    const stored = type.storedAs === "real" ? Math.fround(number) : number;
    return Number.isFinite(stored) && (stored !== 0 || number === 0)
      ? number
      : throwInvalid("a number in its column's range");
  },
  decimal: encodeDecimal,
  boolean: (value) => (typeof value === "boolean" ? value : throwInvalid("true or false")),
  text: checkText,
  other: checkText,
  uuid: (value) => (isUuid(toText(value)) ? value : throwInvalid("a UUID")),
  datetime: encodeDateTime,
  date: encodeDate,
  time: (value) => (isTime(toText(value)) ? value : throwInvalid("a time of day such as 14:30:00")),
  enum: (value, { labels = [] }) =>
    labels.some((label) => String(label) === toText(value))
      ? toText(value)
      : throwInvalid(`one of ${labels.join(", ")}`),
  bytes: (value) => (ArrayBuffer.isView(value) ? value : throwInvalid("binary data")),
  json: formatJson,
};

/** Checks that a value, as it is to be stored, fits its type, and gives what the driver should send. */
export function encodeValue(type: ValueType, value: unknown): unknown {
  if (type.structure) {
    return type.holdsArray ? encodeStructures(type, value) : encodeStructure(type, value);
  }
  const encode = ENCODERS[type.kind];
  if (!type.list) return encode(value, type);
  if (!Array.isArray(value)) return throwInvalid("a list");
  const items = value.map((item: unknown) => (item === null ? null : encode(item, type)));
  return type.storedAs === "box" ? formatBoxArray(items as (string | null)[]) : items;
}

function encodeStructure({ structure }: ValueType, value: unknown): unknown {
  return STRUCTURE_FORMATTERS[structure!](value);
}

/** PostgreSQL's limit. */
const MAX_DIMENSIONS = 6;

function encodeStructures(type: ValueType, value: unknown, dimension = 1): unknown {
  // The driver leaves some of these arrays as text, and they are written as they are read.
  if (typeof value === "string" && type.structure !== "cube") return checkText(value);
  if (!Array.isArray(value)) return throwInvalid("a list");
  const itemsAreLists =
    type.structure === "cube" || type.structure === "vector" || type.structure === "halfvec";
  return value.map((item: unknown) => {
    if (item === null) return null;
    const isDimension = Array.isArray(item) && !itemsAreLists && dimension < MAX_DIMENSIONS;
    return isDimension ? encodeStructures(type, item, dimension + 1) : encodeStructure(type, item);
  });
}
