import { isDate, isMap, isSet } from "node:util/types";

/** The estimated size of a value on the heap. */
export interface ValueMemory {
  readonly bytes: number;
  /** How many objects and lists the value consists of. */
  readonly containers: number;
}

/** The bytes that V8 takes for an empty object or list. */
const CONTAINER_BYTES = 56;
/** The bytes that V8 takes for each value in an object or list. */
const SLOT_BYTES = 24;

/** A shorter string is measured by its length, because inspecting it is not worth the time. */
const MIN_LONG_STRING_LENGTH = 256;

/** Matches a character that is not printable ASCII, or that JSON escapes. */
const NOT_PLAIN_ASCII = /[^ !#-[\]-~]/;

/** The assumed bytes of a number, a boolean or null in JSON. */
const SHORT_VALUE_BYTES = 5;
const DATE_BYTES = 26;

/**
 * Estimates the memory that a value takes, however deep or cyclic it is. An object that occurs
 * twice counts once.
 */
export function estimateValueMemory(root: unknown): ValueMemory {
  const containers = new Set<object>();
  let bytes = 0;

  function add(value: unknown): void {
    bytes += SLOT_BYTES;
    if (typeof value === "string") {
      bytes += estimateStringMemory(value);
    } else if (ArrayBuffer.isView(value)) {
      bytes += value.byteLength;
    } else if (typeof value === "object" && value !== null) {
      containers.add(value);
    }
  }

  add(root);
  // The loop also visits the containers that it adds.
  for (const container of containers) {
    for (const item of getItems(container)) add(item);
  }
  return { bytes: bytes + containers.size * CONTAINER_BYTES, containers: containers.size };
}

/**
 * Estimates the bytes of a value in JSON. Returns `undefined` if JSON cannot represent the value.
 */
export function measureJson(value: unknown): number | undefined {
  if (typeof value === "string") return measureJsonString(value);
  if (typeof value === "bigint") return undefined;
  if (typeof value !== "object" || value === null) return SHORT_VALUE_BYTES;
  if (isDate(value)) return DATE_BYTES;
  // Binary data counts with its length in base64.
  if (ArrayBuffer.isView(value)) return Math.ceil((value.byteLength * 4) / 3);
  try {
    return Buffer.byteLength(JSON.stringify(value) ?? "");
  } catch {
    return undefined;
  }
}

function estimateStringMemory(text: string): number {
  if (text.length < MIN_LONG_STRING_LENGTH) return text.length;
  return Buffer.byteLength(text);
}

function getItems(container: object): Iterable<unknown> {
  if (Array.isArray(container) || isMap(container) || isSet(container)) {
    return container as Iterable<unknown>;
  }
  return Object.values(container);
}

function measureJsonString(text: string): number {
  if (NOT_PLAIN_ASCII.test(text)) return Buffer.byteLength(JSON.stringify(text));
  return text.length + 2;
}
