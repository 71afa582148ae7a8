import { getHeapStatistics } from "node:v8";

const MEBIBYTE = 1024 * 1024;

/** The part of V8's heap limit that is only for new objects. */
const YOUNG_GENERATION_BYTES = 48 * MEBIBYTE;

/** The bytes that are set aside for the code, the schema and the app's own data. */
const BASELINE_BYTES = 64 * MEBIBYTE;

/** With at least this many bytes available, each cache has its full size. */
const BYTES_FOR_FULL_CACHES = 1024 * MEBIBYTE;

const OLD_SPACE_FLAG = /--max[-_]old[-_]space[-_]size=([1-9]\d*)/g;

const availableBytes = getAvailableBytes();

/**
 * The most bytes of the heap that one request may need. Only one request at a time gets so many.
 */
export const MAX_REQUEST_BYTES = Math.floor(availableBytes * 0.6);

/** The bytes of the heap that all other requests share. */
export const SHARED_REGION_BYTES = Math.floor(availableBytes / 8);

/** Returns the size of a cache in bytes: `megabytes`, or proportionally less in a small heap. */
export function getCacheSize(megabytes: number): number {
  const scale = Math.min(1, availableBytes / BYTES_FOR_FULL_CACHES);
  return Math.floor(megabytes * 1_000_000 * scale);
}

/** The bytes of the heap that requests and caches may use. */
function getAvailableBytes(): number {
  const heapLimit = getHeapStatistics().heap_size_limit;
  const estimatedOldSpace = Math.max(heapLimit - YOUNG_GENERATION_BYTES, heapLimit / 4);
  // Later versions of Node have a larger young generation, so the flag is more exact if it is set.
  const oldSpace = Math.min(getOldSpaceFromFlags(), estimatedOldSpace);
  return Math.max(oldSpace - BASELINE_BYTES, oldSpace / 2);
}

/** The bytes that the last `--max-old-space-size` allows, or `Infinity` without that flag. */
function getOldSpaceFromFlags(): number {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(" ");
  const lastMatch = [...flags.matchAll(OLD_SPACE_FLAG)].at(-1);
  if (!lastMatch) return Infinity;
  return Number(lastMatch[1]) * MEBIBYTE;
}
