import type { Structure } from "../../../metadata/value-type";
import { isRecord } from "../../../util/collections";
import { quoteItem, removeEscapes } from "./array-literals";
import { formatInterval } from "./intervals";
import {
  checkText,
  formatJson,
  InvalidValue,
  throwInvalid,
  toText,
} from "../../../sql/values/value-checks";

const COORDINATE =
  /^(?:[+-]?(?:\d{1,400}(?:\.\d{0,400})?|\.\d{1,400})(?:e[+-]?\d{1,3})?|NaN|-?Infinity)$/i;
const HSTORE_PAIR = /"([^"\\]*(?:\\.[^"\\]*)*)"=>(?:NULL|"([^"\\]*(?:\\.[^"\\]*)*)")/gs;

/** Turns one value, in the form in which it is read, into what the driver should send. */
type Formatter = (value: unknown) => unknown;

/** Lets a type also be given as PostgreSQL's own text for it. */
function allowText(format: Formatter): Formatter {
  return (value) => (typeof value === "string" ? checkText(value) : format(value));
}

function formatCoordinates(values: unknown, expected: string): string {
  const isValid = Array.isArray(values) && values.every((value) => COORDINATE.test(toText(value)));
  return isValid ? values.join(",") : throwInvalid(expected);
}

function formatPoint(value: unknown): string {
  const expected = "a point such as { x: 1, y: 2 }";
  if (!isRecord(value)) return throwInvalid(expected);
  return `(${formatCoordinates([value.x, value.y], expected)})`;
}

function formatCircle(value: unknown): string {
  const expected = "a circle such as { x: 1, y: 2, radius: 3 }";
  if (!isRecord(value)) return throwInvalid(expected);
  const center = formatCoordinates([value.x, value.y], expected);
  const radius = formatCoordinates([value.radius], expected);
  return `<(${center}),${radius}>`;
}

function formatCube(value: unknown): string {
  const expected = "a list of numbers, or two such lists for opposite corners";
  const hasCorners = Array.isArray(value) && value.length === 2 && Array.isArray(value[0]);
  const corners: unknown[] = hasCorners ? value : [value];
  return corners.map((corner) => `(${formatCoordinates(corner, expected)})`).join(",");
}

function formatHstore(value: unknown): string {
  if (!isRecord(value)) return throwInvalid("an object whose values are text or null");
  const pairs = Object.entries(value).map(([key, item]) => {
    const text = typeof item === "boolean" ? String(item) : item;
    if (typeof text === "object" && text !== null) {
      return throwInvalid("an object whose values are text or null");
    }
    const isNull = text === null || text === undefined;
    return `${quoteItem(checkText(key))}=>${quoteItem(isNull ? null : checkText(text))}`;
  });
  return pairs.join(",");
}

function formatIntervalValue(value: unknown): unknown {
  // The driver's interval objects format themselves, and so may those of an app's own parser.
  if (isRecord(value) && typeof value.toPostgres === "function") return value;
  if (isRecord(value)) return formatInterval(value);
  const text = toText(value);
  return text === "" ? throwInvalid('text such as "1 day"') : text;
}

function formatSimpleArray(value: unknown): string {
  if (!Array.isArray(value)) return throwInvalid("a list");
  const items = value.map((item: unknown) => checkText(item ?? ""));
  if (items.some((item) => item.includes(","))) {
    throw new InvalidValue("cannot have a comma in an item");
  }
  // That would be stored as no text, which is read as no items.
  if (items.length === 1 && items[0] === "") {
    throw new InvalidValue("cannot have empty text as its only item");
  }
  return items.join(",");
}

/** How each type that TypeORM or the driver turns into an object is sent. */
export const STRUCTURE_FORMATTERS: Readonly<Record<Structure, Formatter>> = {
  "simple-array": formatSimpleArray,
  "simple-json": formatJson,
  interval: allowText(formatIntervalValue),
  point: allowText(formatPoint),
  circle: allowText(formatCircle),
  cube: formatCube,
  hstore: allowText(formatHstore),
  vector: allowText(formatJson),
  halfvec: allowText(formatJson),
  geometry: formatJson,
  geography: formatJson,
};

/** JSON has neither NaN nor the infinities, and would send null for them. */
function toJsonNumber(number: unknown): unknown {
  return typeof number === "number" && !Number.isFinite(number) ? String(number) : number;
}

/** The driver's point or circle, or list of them, in a form that JSON can hold. */
export function withJsonNumbers(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withJsonNumbers);
  if (!isRecord(value)) return value;
  const fitsJson = Object.values(value).every((number) => toJsonNumber(number) === number);
  if (fitsJson) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, number]) => [name, toJsonNumber(number)]),
  );
}

/**
 * Reads a cube. One that is a point is a list of numbers, as in TypeORM. Any other is the list of
 * its two corners.
 */
export function parseCube(text: string): unknown[] {
  const corners = text.slice(1, -1).split("),(").map(parseCorner);
  return corners.length === 1 ? corners[0]! : corners;
}

function parseCorner(text: string): unknown[] {
  if (text === "") return [];
  return text.split(",").map((coordinate) => toJsonNumber(Number(coordinate)));
}

/** Reads an hstore. Unlike TypeORM's reader, this keeps the key `__proto__`. */
export function parseHstore(text: string): Record<string, string | null> {
  const pairs: [string, string | null][] = [];
  for (const [, key, value] of text.matchAll(HSTORE_PAIR)) {
    pairs.push([removeEscapes(key!), value === undefined ? null : removeEscapes(value)]);
  }
  return Object.fromEntries(pairs);
}
