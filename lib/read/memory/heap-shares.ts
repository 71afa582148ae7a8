import { getHeapStatistics } from "node:v8";

const MEBIBYTE = 1024 * 1024;
/** The part of V8's limit that holds only new objects. */
const YOUNG_GENERATION = 48 * MEBIBYTE;
/** For the code, the schema and the app's own data. */
const RESERVED = 64 * MEBIBYTE;
/** With this much to share, each cache has its full size. */
const ROOM_FOR_FULL_CACHES = 1024 * MEBIBYTE;

const available = findAvailableBytes();

/** The most bytes of the heap that one request may need. Only one request at a time gets that much. */
export const LARGEST_REQUEST = Math.floor(available * 0.6);

/** The bytes of the heap that all other requests share. */
export const SHARED_BY_REQUESTS = Math.floor(available / 8);

/** The size of a cache in bytes: `megabytes`, or less in a small heap. */
export function getCacheSize(megabytes: number): number {
  return Math.floor(megabytes * 1_000_000 * Math.min(1, available / ROOM_FOR_FULL_CACHES));
}

function findAvailableBytes(): number {
  const limit = getHeapStatistics().heap_size_limit;
  // Later versions of Node have a larger young generation, so the flag is the better source where it is set.
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(" ");
  const flag = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=([1-9]\d*)/g)].at(-1);
  const flagged = flag ? Number(flag[1]) * MEBIBYTE : Infinity;
  const heap = Math.min(flagged, Math.max(limit - YOUNG_GENERATION, limit / 4));
  return Math.max(heap - RESERVED, heap / 2);
}
