import { isDate } from "node:util/types";
import { LRUCache } from "lru-cache";
import type { RowValues } from "../dialect/driver";
import { AbandonedReadError } from "../read/execute/send-statement";
import { getCacheSize } from "../read/memory/heap-shares";
import { estimateValueMemory } from "../read/memory/value-size";
import type { Interceptor, Operation } from "../read/operation";
import { getOrCreate } from "../util/collections";
import { stringifyWithBigInts } from "../util/stringify";

/**
 * A result is shared for this long. A later subscriber runs the statement again, since what it may
 * see could have changed.
 */
const SHARING_MILLISECONDS = 1000;

interface SharedRead {
  readonly startedAt: number;
  readonly rows: Promise<RowValues[]>;
}

/**
 * Results are kept here and not with their message, since a message may stay in the queue of a
 * stalled subscriber.
 */
const sharedReads = new LRUCache<string, SharedRead>({ maxSize: getCacheSize(32) });

const objectIds = new WeakMap<object, number>();
let lastObjectId = 0;

/**
 * Creates an interceptor that runs equal statements only once per message and database settings.
 * Subscribers can share a result, since a statement's text and values reflect both the document and
 * everything that the viewer's rules allow.
 */
export function createSharedReads(
  message: object,
  { runtime, databaseSettings }: Operation,
): Interceptor {
  // The data source is included, since two of them may connect to one database as different roles.
  const scope = [
    getObjectId(message),
    getObjectId(runtime.database.dataSource),
    databaseSettings.key,
  ];
  return async ({ text, values }, next) => {
    if (!values.every(isPlainValue)) return next();
    const cacheKey = stringifyWithBigInts([scope, text, values]);
    const cached = sharedReads.get(cacheKey);
    if (cached && Date.now() - cached.startedAt <= SHARING_MILLISECONDS) {
      try {
        return await cached.rows;
      } catch (error) {
        if (!(error instanceof AbandonedReadError)) throw error;
        return next();
      }
    }

    const read = { startedAt: Date.now(), rows: next() };
    sharedReads.set(cacheKey, read, { size: cacheKey.length });
    const rows = await read.rows;
    // The cache updates the size of an entry only if its value is another object, hence the copy.
    sharedReads.set(
      cacheKey,
      { ...read },
      { size: cacheKey.length + estimateValueMemory(rows).bytes },
    );
    return rows;
  };
}

function getObjectId(object: object): number {
  return getOrCreate(objectIds, object, () => ++lastObjectId);
}

/**
 * Whether a value can be part of a cache key. Other objects, which a raw filter may bind, can
 * differ in ways that their JSON does not show.
 */
function isPlainValue(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(isPlainValue);
  const isPrimitive = Object(value) !== value;
  return isPrimitive || isDate(value) || ArrayBuffer.isView(value);
}
