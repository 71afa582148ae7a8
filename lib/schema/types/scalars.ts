import { isDate as isDateObject } from "node:util/types";
import { GraphQLScalarType, valueFromASTUntyped } from "graphql";
import { isDecimal, isInteger, isNotFinite } from "../../sql/values/number-values";
import {
  formatIsoDay,
  formatStoredDay,
  getLocalDay,
  isTime,
  parseDateTime,
  parseDay,
  parseInfinity,
} from "../../sql/values/temporal";
import { isUuid } from "../../sql/values/value-checks";
import { isRecord } from "../../util/collections";
import { formatInstant } from "../../util/microseconds";
import { defineStringScalar } from "./string-scalar";

/**
 * The scalars of generated types, for use in hand-written ones.
 *
 * @example
 * @Query(() => scalars.Decimal) revenue(): string {}
 */
export const scalars = Object.freeze({
  BigInt: defineStringScalar({
    name: "BigInt",
    description:
      "A whole number of any size. It is sent as a string, and accepted as a string or a number.",
    expected: 'a whole number, such as "9007199254740993". Send one beyond 2^53 as a string',
    parse: (text) => (isInteger(text) ? text : undefined),
    print: printNumeric,
    acceptsNumber: Number.isSafeInteger,
  }),
  Decimal: defineStringScalar({
    name: "Decimal",
    description:
      "An exact decimal number. It is sent as a string, and accepted as a string or a number.",
    expected: 'a number with a point and no separators, such as "1234.50"',
    parse: (text) => (isNumeric(text) ? text : undefined),
    print: printNumeric,
    acceptsNumber: (value) => Math.abs(value) <= Number.MAX_SAFE_INTEGER,
  }),
  DateTime: defineStringScalar({
    name: "DateTime",
    description:
      "An instant in ISO 8601. It is sent in UTC. A value with no zone or no time is taken as UTC.",
    expected: 'in ISO 8601 (YYYY-MM-DDTHH:mm:ssZ), such as "2021-02-01T14:30:00Z"',
    // An infinite time is a number where the type says `Date`, as it is in an entity that TypeORM
    // loads.
    parse: (text) => (parseInfinity(text) as Date | undefined) ?? parseDateTime(text),
    print: printDateTime,
  }),
  Date: defineStringScalar({
    name: "Date",
    description: "A day of the calendar, as YYYY-MM-DD.",
    expected: 'a day in the form YYYY-MM-DD, such as "2021-02-01"',
    parse: parseDate,
    print: printDate,
  }),
  Time: defineStringScalar({
    name: "Time",
    description: "A time of day, as HH:mm:ss.",
    expected: 'a time of day in the form HH:mm:ss, such as "14:30:00"',
    parse: (text) => (isTime(text) ? text : undefined),
  }),
  UUID: defineStringScalar({
    name: "UUID",
    description: "A universally unique identifier.",
    expected: 'in the form "123e4567-e89b-12d3-a456-426614174000"',
    parse: (text) => (isUuid(text) ? text : undefined),
  }),
  Base64: defineStringScalar({
    name: "Base64",
    description: "Binary data in base64.",
    expected: 'binary data in base64, such as "aGVsbG8="',
    parse: parseBase64,
    print: printBase64,
  }),
  JSON: new GraphQLScalarType({
    name: "JSON",
    description: "Any JSON value.",
    parseValue: (value): unknown => value,
    parseLiteral: (node, variables): unknown => valueFromASTUntyped(node, variables),
  }),
});

/** Objects of decimal libraries, which transformers often give, print themselves exactly. */
function printNumeric(value: unknown): string | undefined {
  if (!isRecord(value)) return undefined;
  const text = (value as { toString(): string }).toString();
  return isNumeric(text) ? text : undefined;
}

function isNumeric(text: string): boolean {
  return isDecimal(text) || isNotFinite(text);
}

function checkRange(date: Date): Date {
  if (!Number.isNaN(date.getTime())) return date;
  throw new TypeError("This time cannot be represented: it is invalid, or after the year 275760.");
}

function printDateTime(value: unknown): string | undefined {
  if (isDateObject(value)) return formatInstant(checkRange(value));
  return typeof value === "string" ? parseDateTime(value)?.toISOString() : undefined;
}

/**
 * Entities hold a day as the database writes it, which differs from ISO 8601 outside the years 1 to
 * 9999.
 */
function parseDate(text: string): string | undefined {
  if (parseInfinity(text) !== undefined) return text.toLowerCase();
  const day = parseDay(text);
  return day && formatStoredDay(day);
}

function printDate(value: unknown): string | undefined {
  if (isDateObject(value)) return formatIsoDay(getLocalDay(checkRange(value)));
  if (typeof value !== "string") return undefined;
  // An ordinary day is sent as it is.
  if (value.length === "2021-02-01".length) return undefined;
  const day = parseDay(value);
  if (day) return formatIsoDay(day);
  return parseInfinity(value)?.toString();
}

function parseBase64(text: string): Uint8Array | undefined {
  const bytes = Buffer.from(text, "base64");
  // Node skips what is not base64, so the text is valid only if the bytes give it back.
  const isValid = removePadding(bytes.toString("base64")) === removePadding(text);
  return isValid ? bytes : undefined;
}

function removePadding(base64: string): string {
  return base64.replace(/={1,2}$/, "");
}

function printBase64(value: unknown): string | undefined {
  if (!ArrayBuffer.isView(value)) return undefined;
  return Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("base64");
}
