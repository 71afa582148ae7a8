import type { Structure } from "../../metadata/value-type";
import { isRecord } from "../../util/collections";
import { quoteItem } from "./array-literals";
import { formatInterval } from "./intervals";
import { checkText, formatJson, InvalidValue, throwInvalid, toText } from "./value-checks";

const COORDINATE =
  /^(?:[+-]?(?:\d{1,400}(?:\.\d{0,400})?|\.\d{1,400})(?:e[+-]?\d{1,3})?|NaN|-?Infinity)$/i;
const HSTORE_PAIR = /"([^"\\]*(?:\\.[^"\\]*)*)"=>(?:NULL|"([^"\\]*(?:\\.[^"\\]*)*)")/gs;

/** Turns one value, in the form in which it is read, into what the driver should send. */
type Formatter = (value: unknown) => unknown;

/** Lets a type also be given as PostgreSQL's own text for it. */
function orText(format: Formatter): Formatter {
  return (value) => (typeof value === "string" ? checkText(value) : format(value));
}

function formatCoordinates(values: unknown, expected: string): string {
  const isValid = Array.isArray(values) && values.every((value) => COORDINATE.test(toText(value)));
  return isValid ? values.join(",") : throwInvalid(expected);
}

function formatPoint(value: unknown): string {
  const coordinates = isRecord(value) && [value.x, value.y];
  return `(${formatCoordinates(coordinates, "a point such as { x: 1, y: 2 }")})`;
}

function formatCircle(value: unknown): string {
  const expected = "a circle such as { x: 1, y: 2, radius: 3 }";
  if (!isRecord(value)) return throwInvalid(expected);
  return `<(${formatCoordinates([value.x, value.y], expected)}),${formatCoordinates([value.radius], expected)}>`;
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
  // The driver's own objects know their text, and so may those that the app has it make.
  if (isRecord(value) && typeof value.toPostgres === "function") return value;
  return isRecord(value)
    ? formatInterval(value)
    : toText(value) || throwInvalid('text such as "1 day"');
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
  interval: orText(formatIntervalValue),
  point: orText(formatPoint),
  circle: orText(formatCircle),
  cube: formatCube,
  hstore: orText(formatHstore),
  vector: orText(formatJson),
  halfvec: orText(formatJson),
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
  if (!isRecord(value) || Object.values(value).every((it) => toJsonNumber(it) === it)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, number]) => [name, toJsonNumber(number)]),
  );
}

/** A cube that is a point is a list of numbers, as in TypeORM. Any other is the list of its two corners. */
export function parseCube(text: string): unknown[] {
  const corners = text
    .slice(1, -1)
    .split("),(")
    .map((corner) =>
      corner === "" ? [] : corner.split(",").map((it) => toJsonNumber(Number(it))),
    );
  return corners.length === 1 ? corners[0]! : corners;
}

/** Unlike TypeORM's reader, this keeps the key `__proto__`. */
export function parseHstore(text: string): Record<string, string | null> {
  const unescape = (quoted: string): string => quoted.replace(/\\(.)/gs, "$1");
  const pairs = Array.from(
    text.matchAll(HSTORE_PAIR),
    ([, key, value]): [string, string | null] => [
      unescape(key!),
      value === undefined ? null : unescape(value),
    ],
  );
  return Object.fromEntries(pairs);
}
