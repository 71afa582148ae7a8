import { crc32 } from "node:zlib";
import { badArgumentError } from "../../errors/field-error";
import type { Model } from "../../model/model";
import type { OrderKey } from "./ordering";

/**
 * Format 1, in base64url: the JSON `[1, ordering, ...values]`, then its CRC-32 as four big-endian bytes. `ordering` is
 * the number from `fingerprintOrdering`, and each value is a sort key as the database spells it, or null.
 */
const WITH_VALUES = 1;

/** Format 2 is the same with the primary key alone, for an order whose values the client may not be allowed to read. */
const WITH_KEY = 2;

export type CursorValues = readonly (string | null)[];

/** What all cursors of one page have in common. */
export interface CursorFormat {
  readonly ordering: number;
  readonly holdsOnlyKey: boolean;
}

/** A fingerprint of an ordering. */
export function fingerprintOrdering(model: Model, keys: readonly OrderKey[]): number {
  const steps = keys.map(
    ({ id, isDescending, nullsFirst }) => `${id} ${Number(isDescending)}${Number(nullsFirst)}`,
  );
  return crc32([model.name, ...steps].join(","));
}

export function encodeCursor(
  { ordering, holdsOnlyKey }: CursorFormat,
  values: readonly unknown[],
): string {
  const version = holdsOnlyKey ? WITH_KEY : WITH_VALUES;
  const bytes = Buffer.from(`${JSON.stringify([version, ordering, ...values])}0000`);
  bytes.writeUInt32BE(crc32(bytes.subarray(0, -4)), bytes.length - 4);
  return bytes.toString("base64url");
}

export function decodeCursor(
  cursor: string,
  ordering: number,
  keyCount: number,
  argument: string,
): CursorValues {
  const [version, itsOrdering, ...values] = readPayload(cursor) ?? [];
  if (version !== WITH_VALUES) throw damaged(argument);
  if (itsOrdering !== ordering) {
    throw badArgumentError(
      argument,
      "is a cursor from another ordering. Keep orderBy the same, or start again without it",
    );
  }
  if (values.length !== keyCount || !values.every(isValue)) throw damaged(argument);
  return values;
}

/** Reads a cursor of format 2, and gives `undefined` for any other text. */
export function decodeKeyCursor(
  cursor: string,
  keyCount: number,
  argument: string,
): { readonly ordering: number; readonly key: CursorValues } | undefined {
  const [version, ordering, ...key] = readPayload(cursor) ?? [];
  if (version !== WITH_KEY) return undefined;
  if (typeof ordering !== "number" || key.length !== keyCount || !key.every(isValue)) {
    throw damaged(argument);
  }
  return { ordering, key };
}

function isValue(value: unknown): value is string | null {
  return value === null || (typeof value === "string" && !value.includes("\0"));
}

function damaged(argument: string): Error {
  return badArgumentError(argument, "is not a valid cursor. Use one that this field returned");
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
