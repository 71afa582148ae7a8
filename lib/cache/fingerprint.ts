import { createHash } from "node:crypto";
import { isDate, isMap, isRegExp, isSet } from "node:util/types";
import { isPlainObject } from "../util/collections";
import { getMicroseconds } from "../util/microseconds";
import { getCopyableClassName, getObjectData, OpaqueValue } from "./value-kinds";

/** A short text that is equal for equal values, in any process. It throws `OpaqueValue` where it cannot tell. */
export function computeFingerprint(value: unknown): string {
  return createHash("sha256").update(spell(value, new Map())).digest("base64url");
}

/** Serialized bytes would not do: V8 writes equal strings and numbers in different ways. */
function spell(value: unknown, seen: Map<object, number>): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function" || typeof value === "symbol") {
    throw new OpaqueValue(`a ${typeof value}`);
  }
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null) return String(value);
  if (isDate(value)) return spellDate(value);
  if (isRegExp(value)) return `pattern(${JSON.stringify(String(value))})`;
  if (ArrayBuffer.isView(value)) {
    return `bytes(${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("base64")})`;
  }
  if (seen.has(value)) return `seen(${seen.get(value)})`;
  seen.set(value, seen.size);
  const spellAll = (items: Iterable<unknown>): string =>
    Array.from(items, (item) => spell(item, seen)).join();
  if (Array.isArray(value)) return `[${spellAll(value)}]`;
  if (isMap(value) || isSet(value)) return `${isMap(value) ? "map" : "set"}(${spellAll(value)})`;
  const name = isPlainObject(value) ? "" : getCopyableClassName(value);
  // Properties come in the order in which a selection happened to load them.
  const entries = getObjectData(value).sort(([one], [other]) => (one < other ? -1 : 1));
  return `${JSON.stringify(name)}{${spellAll(entries.flat())}}`;
}

function spellDate(date: Date): string {
  const digits = getMicroseconds(date)?.digits;
  return digits ? `date(${date.getTime()}.${digits})` : `date(${date.getTime()})`;
}
