import { isDate, isMap, isSet } from "node:util/types";

/** What V8 takes for an empty object or list, and for each value in one. */
const CONTAINER_BYTES = 56;
const SLOT_BYTES = 24;

/** A shorter text is not worth a look at its characters. */
const LONG_TEXT = 256;
const NOT_PLAIN_ASCII = /[^ !#-[\]-~]/;
/** A guess for numbers, booleans and null. */
const SHORT_VALUE_BYTES = 5;
const DATE_BYTES = 26;

export interface ValueWeight {
  /** Roughly what the value takes in memory. */
  readonly bytes: number;
  /** The objects and lists in it. */
  readonly containers: number;
}

/** Weighs any value, however deep or cyclic. An object that it holds twice counts once. */
export function weighValue(root: unknown): ValueWeight {
  const containers = new Set<object>();
  let bytes = 0;
  const add = (value: unknown): void => {
    bytes += SLOT_BYTES;
    if (typeof value === "string") {
      bytes += value.length < LONG_TEXT ? value.length : Buffer.byteLength(value);
    } else if (ArrayBuffer.isView(value)) bytes += value.byteLength;
    else if (typeof value === "object" && value !== null) containers.add(value);
  };
  add(root);
  // The loop also reaches what is added while it runs.
  for (const container of containers) {
    for (const item of itemsIn(container)) add(item);
  }
  return { bytes: bytes + containers.size * CONTAINER_BYTES, containers: containers.size };
}

function itemsIn(container: object): Iterable<unknown> {
  if (Array.isArray(container) || isMap(container) || isSet(container)) {
    return container as Iterable<unknown>;
  }
  return Object.values(container);
}

/** The bytes of a text in JSON. */
function measureText(text: string): number {
  return NOT_PLAIN_ASCII.test(text) ? Buffer.byteLength(JSON.stringify(text)) : text.length + 2;
}

/** Roughly the bytes of a value in JSON, or `undefined` if JSON cannot hold it as it is. */
export function measureJson(value: unknown): number | undefined {
  if (typeof value === "string") return measureText(value);
  if (typeof value === "bigint") return undefined;
  if (typeof value !== "object" || value === null) return SHORT_VALUE_BYTES;
  if (isDate(value)) return DATE_BYTES;
  if (ArrayBuffer.isView(value)) return Math.ceil((value.byteLength * 4) / 3);
  try {
    return Buffer.byteLength(JSON.stringify(value) ?? "");
  } catch {
    return undefined;
  }
}
