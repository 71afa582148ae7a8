import { isDate as isDateObject } from "node:util/types";
import { GraphQLScalarType, Kind, valueFromASTUntyped } from "graphql";
import { FieldError } from "../../errors/field-error";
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

interface Spelling<T> {
  readonly name: string;
  readonly description: string;
  readonly expected: string;
  /** Gives nothing for text that is not in the expected form. */
  parse(text: string): T | undefined;
  /** The text of a value that the server holds, where it is not that value's plain string. */
  print?(value: unknown): string | undefined;
  /** Whether a JSON number can hold such a value exactly. Without it, only strings are accepted. */
  acceptsNumber?(value: number): boolean;
}

/** A scalar that travels as a string. */
function spelled<T>(spelling: Spelling<T>): GraphQLScalarType<T, string> {
  const { name, description, expected } = spelling;
  const parse = (text: string | undefined): T => {
    const value = text === undefined ? undefined : spelling.parse(text);
    if (value === undefined) throw new FieldError(`${name} must be ${expected}.`, "BAD_USER_INPUT");
    return value;
  };
  const isText = (value: unknown): boolean =>
    typeof value === "string" ||
    (typeof value === "number" && spelling.acceptsNumber?.(value) === true);
  return new GraphQLScalarType<T, string>({
    name,
    description,
    serialize(value): string {
      const text =
        spelling.print?.(value) ??
        (["string", "number", "bigint"].includes(typeof value) ? String(value) : undefined);
      if (text === undefined) throw new TypeError(`${name} cannot represent this value.`);
      return text;
    },
    parseValue: (value) => parse(isText(value) ? String(value) : undefined),
    // A number in a document is still text, so none of its digits are lost.
    parseLiteral: (node) => {
      const isNumber =
        spelling.acceptsNumber !== undefined &&
        (node.kind === Kind.INT || node.kind === Kind.FLOAT);
      return parse(
        node.kind === Kind.STRING || isNumber ? (node as { value: string }).value : undefined,
      );
    },
  });
}

const when =
  (test: (text: string) => boolean) =>
  (text: string): string | undefined =>
    test(text) ? text : undefined;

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

/** Entities hold a day as the database spells it, which differs from ISO 8601 outside the years 1 to 9999. */
function parseDate(text: string): string | undefined {
  if (parseInfinity(text) !== undefined) return text.toLowerCase();
  const day = parseDay(text);
  return day && formatStoredDay(day);
}

function printDate(value: unknown): string | undefined {
  if (isDateObject(value)) return formatIsoDay(getLocalDay(checkRange(value)));
  if (typeof value !== "string" || value.length === "2021-02-01".length) return undefined;
  const day = parseDay(value);
  return day ? formatIsoDay(day) : parseInfinity(value)?.toString();
}

/**
 * The scalars of generated types, for use in hand-written ones.
 *
 * @example
 * @Query(() => scalars.Decimal) revenue(): string {}
 */
export const scalars = Object.freeze({
  BigInt: spelled({
    name: "BigInt",
    description:
      "A whole number of any size. It is sent as a string, and accepted as a string or a number.",
    expected: 'a whole number, such as "9007199254740993". Send one beyond 2^53 as a string',
    parse: when(isInteger),
    print: printNumeric,
    acceptsNumber: Number.isSafeInteger,
  }),
  Decimal: spelled({
    name: "Decimal",
    description:
      "An exact decimal number. It is sent as a string, and accepted as a string or a number.",
    expected: 'a number with a point and no separators, such as "1234.50"',
    parse: when(isNumeric),
    print: printNumeric,
    acceptsNumber: (value) => Math.abs(value) <= Number.MAX_SAFE_INTEGER,
  }),
  DateTime: spelled({
    name: "DateTime",
    description:
      "An instant in ISO 8601. It is sent in UTC. A value with no zone or no time is taken as UTC.",
    expected: 'in ISO 8601 (YYYY-MM-DDTHH:mm:ssZ), such as "2021-02-01T14:30:00Z"',
    // An infinite time is a number where the type says `Date`, as it is in an entity that TypeORM loads.
    parse: (text) => (parseInfinity(text) as Date | undefined) ?? parseDateTime(text),
    print: printDateTime,
  }),
  Date: spelled({
    name: "Date",
    description: "A day of the calendar, as YYYY-MM-DD.",
    expected: 'a day in the form YYYY-MM-DD, such as "2021-02-01"',
    parse: parseDate,
    print: printDate,
  }),
  Time: spelled({
    name: "Time",
    description: "A time of day, as HH:mm:ss.",
    expected: 'a time of day in the form HH:mm:ss, such as "14:30:00"',
    parse: when(isTime),
  }),
  UUID: spelled({
    name: "UUID",
    description: "A universally unique identifier.",
    expected: 'in the form "123e4567-e89b-12d3-a456-426614174000"',
    parse: when(isUuid),
  }),
  Base64: spelled({
    name: "Base64",
    description: "Binary data in base64.",
    expected: 'binary data in base64, such as "aGVsbG8="',
    parse: (text): Uint8Array | undefined => {
      const bytes = Buffer.from(text, "base64");
      return bytes.toString("base64").replace(/={1,2}$/, "") === text.replace(/={1,2}$/, "")
        ? bytes
        : undefined;
    },
    print: (value) =>
      ArrayBuffer.isView(value)
        ? Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("base64")
        : undefined,
  }),
  JSON: new GraphQLScalarType({
    name: "JSON",
    description: "Any JSON value.",
    parseValue: (value): unknown => value,
    parseLiteral: (node, variables): unknown => valueFromASTUntyped(node, variables),
  }),
});
