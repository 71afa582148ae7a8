import { isDate } from "node:util/types";
import { LRUCache } from "lru-cache";
import { getCacheSize } from "../read/memory/heap-shares";
import { weighValue } from "../read/memory/value-size";
import type { Interceptor, Operation } from "../read/operation";
import type { RowValues } from "../sql/database";
import { getOrCreate } from "../util/collections";

/** A subscriber that comes later than this reads for itself, since what it may see could have changed. */
const SHARING_MILLISECONDS = 1000;

interface Read {
  readonly at: number;
  readonly rows: Promise<RowValues[]>;
}

/** The rows are not kept with their message, since that may wait in a stalled subscriber's queue. */
const reads = new LRUCache<string, Read>({ maxSize: getCacheSize(32) });

const numbers = new WeakMap<object, number>();
let lastNumber = 0;

/**
 * Runs equal statements once per message and database settings. Their text and values hold the document and all that
 * the viewer's rules allow.
 */
export function createSharedReads(
  message: object,
  { runtime, databaseSettings }: Operation,
): Interceptor {
  // Two data sources may connect to one database under different roles.
  const scope = [numberOf(message), numberOf(runtime.database.dataSource), databaseSettings.key];
  return async ({ text, values }, next) => {
    if (!values.every(isPlainValue)) return next();
    const id = JSON.stringify([scope, text, values], (_, value: unknown) =>
      typeof value === "bigint" ? String(value) : value,
    );
    const known = reads.get(id);
    if (known && Date.now() - known.at <= SHARING_MILLISECONDS) return known.rows;
    const read = { at: Date.now(), rows: next() };
    reads.set(id, read, { size: id.length });
    const rows = await read.rows;
    // The cache weighs a value anew only if it is another object.
    reads.set(id, { ...read }, { size: id.length + weighValue(rows).bytes });
    return rows;
  };
}

function numberOf(object: object): number {
  return getOrCreate(numbers, object, () => ++lastNumber);
}

/** Other objects, which a raw filter may bind, can differ in ways that their serialization does not show. */
function isPlainValue(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(isPlainValue);
  return Object(value) !== value || isDate(value) || ArrayBuffer.isView(value);
}
