import { LRUCache } from "lru-cache";
import type { CacheLookup, CacheStore } from "./cache-store";

/** Roughly what an entry takes besides its bytes. */
const ENTRY_OVERHEAD = 400;
const MAX_TAGS = 100_000;

/**
 * A cache store in this process's memory, which drops the least recently used entries beyond `maxBytes` (64 MB). Each
 * data source has one by default; make your own to change its size.
 *
 * @example
 * buildSchema({ dataSource, cacheStore: memoryCacheStore({ maxBytes: 256_000_000 }) });
 */
export function memoryCacheStore({
  maxBytes = 64_000_000,
}: { maxBytes?: number } = {}): CacheStore {
  if (!Number.isSafeInteger(maxBytes) || maxBytes < 1) {
    throw new RangeError(
      `memoryCacheStore: maxBytes is ${maxBytes}. It must be a whole number above 0.`,
    );
  }
  const entries = new LRUCache<string, { value: Uint8Array; endsAt: number }>({
    maxSize: maxBytes,
    sizeCalculation: ({ value }): number => value.byteLength + ENTRY_OVERHEAD,
  });
  let lastVersion = 0;
  const versions = new LRUCache<string, number>({
    maxSize: MAX_TAGS,
    sizeCalculation: (): number => 1,
    memoMethod: (): number => ++lastVersion,
  });
  const valueOf = (key: string): Uint8Array | undefined => {
    const entry = entries.get(key);
    if (entry && entry.endsAt > Date.now()) return entry.value;
    entries.delete(key);
    return undefined;
  };
  return {
    get: (keys, tags): CacheLookup => ({
      values: keys.map(valueOf),
      version: tags.map((tag) => versions.memo(tag)).join(),
    }),
    set: (key, value, maxAge) => entries.set(key, { value, endsAt: Date.now() + maxAge * 1000 }),
    invalidate: (tags) => tags.forEach((tag) => versions.delete(tag)),
  };
}
