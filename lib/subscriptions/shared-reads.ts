import { isDate } from "node:util/types";
import { getOrCreate } from "../metadata/collections";
import type { Interceptor } from "../read/operation";
import type { Values } from "../sql/database";

/** A subscriber that comes later than this reads for itself, since what it may see could have changed. */
const SHARING_MILLISECONDS = 1000;

const reads = new WeakMap<object, Map<string, { readonly at: number; readonly rows: Promise<Values[]> }>>();

/** Runs equal statements once per message. Their text and values hold the document and all that the viewer may see. */
export function sharedReads(message: object): Interceptor {
  const known = getOrCreate(reads, message, () => new Map());
  return ({ text, values }, next) => {
    if (!values.every(isPlainValue)) return next();
    const id =
      text + JSON.stringify(values, (_, value: unknown) => (typeof value === "bigint" ? String(value) : value));
    let read = known.get(id);
    if (!read || Date.now() - read.at > SHARING_MILLISECONDS) known.set(id, (read = { at: Date.now(), rows: next() }));
    return read.rows;
  };
}

/** Other objects, which a raw filter may bind, can differ in ways that their serialization does not show. */
function isPlainValue(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(isPlainValue);
  return Object(value) !== value || isDate(value) || ArrayBuffer.isView(value);
}
