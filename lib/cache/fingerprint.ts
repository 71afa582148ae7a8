import { createHash } from "node:crypto";
import { isDate, isMap, isRegExp, isSet } from "node:util/types";
import { isPlainObject } from "../util/collections";
import { getMicroseconds } from "../util/microseconds";
import { getCopyableClassName, getObjectData, OpaqueValueError } from "./value-kinds";

/**
 * Computes a hash that is equal for equal values, in any process. Throws `OpaqueValueError` for a
 * value that cannot be compared.
 */
export function computeFingerprint(value: unknown): string {
  const text = toCanonicalText(value, new Map());
  return createHash("sha256").update(text).digest("base64url");
}

/**
 * `v8.serialize` cannot be used here, because it writes equal strings and numbers in different
 * ways. `seen` numbers the objects that were already visited, which handles cycles.
 */
function toCanonicalText(value: unknown, seen: Map<object, number>): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function" || typeof value === "symbol") {
    throw new OpaqueValueError(`a ${typeof value}`);
  }
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null) return String(value);
  if (isDate(value)) return formatDate(value);
  if (isRegExp(value)) return `pattern(${JSON.stringify(String(value))})`;
  if (ArrayBuffer.isView(value)) {
    const bytes = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
    return `bytes(${bytes.toString("base64")})`;
  }

  if (seen.has(value)) return `seen(${seen.get(value)})`;
  seen.set(value, seen.size);
  if (Array.isArray(value)) return `[${formatItems(value, seen)}]`;
  if (isMap(value)) return `map(${formatItems(value, seen)})`;
  if (isSet(value)) return `set(${formatItems(value, seen)})`;

  const className = isPlainObject(value) ? "" : getCopyableClassName(value);
  // The order of an entity's properties depends on the selection that loaded them.
  const entries = getObjectData(value).sort(([a], [b]) => (a < b ? -1 : 1));
  const keysAndValues = entries.flat();
  return `${JSON.stringify(className)}{${formatItems(keysAndValues, seen)}}`;
}

function formatItems(items: Iterable<unknown>, seen: Map<object, number>): string {
  return Array.from(items, (item) => toCanonicalText(item, seen)).join();
}

function formatDate(date: Date): string {
  const digits = getMicroseconds(date)?.digits;
  return digits ? `date(${date.getTime()}.${digits})` : `date(${date.getTime()})`;
}
