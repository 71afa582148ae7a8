import { crc32 } from "node:zlib";
import { badArgument } from "../errors/field-error";
import type { Model } from "../model/model";
import type { OrderKey } from "./ordering";

/**
 * Format 1, in base64url: the JSON `[1, ordering, ...values]`, then its CRC-32 as four big-endian bytes. `ordering` is
 * the number from `orderingOf`, and each value is a sort key as the database spells it, or null.
 */
const VERSION = 1;

export type CursorValues = readonly (string | null)[];

/** A fingerprint of an ordering. */
export function orderingOf(model: Model, keys: readonly OrderKey[]): number {
  const steps = keys.map(({ id, isDescending, nullsFirst }) => `${id} ${Number(isDescending)}${Number(nullsFirst)}`);
  return crc32([model.name, ...steps].join(","));
}

export function encodeCursor(ordering: number, values: readonly unknown[]): string {
  const bytes = Buffer.from(`${JSON.stringify([VERSION, ordering, ...values])}0000`);
  bytes.writeUInt32BE(crc32(bytes.subarray(0, -4)), bytes.length - 4);
  return bytes.toString("base64url");
}

export function decodeCursor(cursor: string, ordering: number, keyCount: number, argument: string): CursorValues {
  const [version, itsOrdering, ...values] = readPayload(cursor) ?? [];
  const damaged = (): Error => badArgument(argument, "is not a valid cursor. Use one that this field returned");
  if (version !== VERSION) throw damaged();
  if (itsOrdering !== ordering) {
    throw badArgument(argument, "is a cursor from another ordering. Keep orderBy the same, or start again without it");
  }
  const isValue = (value: unknown): value is string | null =>
    value === null || (typeof value === "string" && !value.includes("\0"));
  if (values.length !== keyCount || !values.every(isValue)) throw damaged();
  return values;
}

function readPayload(cursor: string): unknown[] | undefined {
  const bytes = Buffer.from(cursor, "base64url");
  if (bytes.length < 5 || bytes.toString("base64url") !== cursor) return undefined;
  const payload = bytes.subarray(0, -4);
  if (crc32(payload) !== bytes.readUInt32BE(payload.length)) return undefined;
  try {
    const parsed: unknown = JSON.parse(payload.toString());
    return Array.isArray(parsed) ? parsed : undefined;
  } catch {
    return undefined;
  }
}
