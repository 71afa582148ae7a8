import { crc32 } from "node:zlib";
import { badArgumentError } from "../../errors/field-error";
import type { Model } from "../../model/model";
import type { OrderKey } from "./ordering";

/**
 * Format 1 is, in base64url, the JSON `[1, ordering, ...values]` followed by its CRC-32 as four
 * big-endian bytes. `ordering` is the number from `fingerprintOrdering`. Each value is a sort key
 * as the database's text, or null.
 */
const SORT_VALUES_FORMAT = 1;

/**
 * Format 2 is the same, but its values are only the primary key. It is for an ordering whose values
 * the client may not be allowed to read.
 */
const PRIMARY_KEY_FORMAT = 2;

const CHECKSUM_BYTES = 4;
/** Reserves the bytes at the end of a cursor that the checksum overwrites. */
const CHECKSUM_PLACEHOLDER = "0".repeat(CHECKSUM_BYTES);

/** The values in a cursor, as text. */
export type CursorValues = readonly (string | null)[];

/** What all cursors of one page have in common. */
export interface CursorFormat {
  /** The result of `fingerprintOrdering`. */
  readonly ordering: number;
  /** Whether the cursors contain only the primary key, and not the sort values. */
  readonly hasOnlyPrimaryKey: boolean;
}

/** Hashes an ordering, so that a cursor from another ordering can be recognized. */
export function fingerprintOrdering(model: Model, keys: readonly OrderKey[]): number {
  const steps = keys.map(
    ({ id, isDescending, nullsFirst }) => `${id} ${Number(isDescending)}${Number(nullsFirst)}`,
  );
  return crc32([model.name, ...steps].join(","));
}

/** Encodes the cursor of one row. */
export function encodeCursor(
  { ordering, hasOnlyPrimaryKey }: CursorFormat,
  values: readonly unknown[],
): string {
  const format = hasOnlyPrimaryKey ? PRIMARY_KEY_FORMAT : SORT_VALUES_FORMAT;
  const json = JSON.stringify([format, ordering, ...values]);
  const bytes = Buffer.from(json + CHECKSUM_PLACEHOLDER);
  const payloadLength = bytes.length - CHECKSUM_BYTES;
  bytes.writeUInt32BE(crc32(bytes.subarray(0, payloadLength)), payloadLength);
  return bytes.toString("base64url");
}

/** Decodes a cursor of format 1. Throws if it is invalid, or comes from another ordering. */
export function decodeCursor(
  cursor: string,
  ordering: number,
  keyCount: number,
  argument: string,
): CursorValues {
  const [format, cursorOrdering, ...values] = readPayload(cursor) ?? [];
  if (format !== SORT_VALUES_FORMAT) throw invalidCursorError(argument);
  if (cursorOrdering !== ordering) {
    throw badArgumentError(
      argument,
      "is a cursor from another ordering. Keep orderBy the same, or start again without it",
    );
  }
  if (values.length !== keyCount || !values.every(isCursorValue)) {
    throw invalidCursorError(argument);
  }
  return values;
}

/** Decodes a cursor of format 2. Returns `undefined` for any other text. */
export function decodeKeyCursor(
  cursor: string,
  keyCount: number,
  argument: string,
): { readonly ordering: number; readonly key: CursorValues } | undefined {
  const [format, ordering, ...key] = readPayload(cursor) ?? [];
  if (format !== PRIMARY_KEY_FORMAT) return undefined;
  if (typeof ordering !== "number" || key.length !== keyCount || !key.every(isCursorValue)) {
    throw invalidCursorError(argument);
  }
  return { ordering, key };
}

function isCursorValue(value: unknown): value is string | null {
  if (value === null) return true;
  return typeof value === "string" && !value.includes("\0");
}

function invalidCursorError(argument: string): Error {
  return badArgumentError(argument, "is not a valid cursor. Use one that this field returned");
}

/** Returns a cursor's JSON array, or `undefined` if its encoding, checksum or JSON is wrong. */
function readPayload(cursor: string): unknown[] | undefined {
  const bytes = Buffer.from(cursor, "base64url");
  if (bytes.length <= CHECKSUM_BYTES) return undefined;
  if (bytes.toString("base64url") !== cursor) return undefined;

  const payload = bytes.subarray(0, -CHECKSUM_BYTES);
  if (crc32(payload) !== bytes.readUInt32BE(payload.length)) return undefined;
  try {
    const parsed: unknown = JSON.parse(payload.toString());
    return Array.isArray(parsed) ? parsed : undefined;
  } catch {
    return undefined;
  }
}
