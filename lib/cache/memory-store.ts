import { LRUCache } from "lru-cache";
import type { CacheLookup, CacheStore } from "./cache-store";

interface Entry {
  readonly value: Uint8Array;
  readonly expiresAt: number;
}

/** Roughly the bytes that an entry takes in addition to its value. */
const ENTRY_OVERHEAD = 400;
const MAX_TAGS = 100_000;

/**
 * Creates a cache store in this process's memory. Beyond `maxBytes` (64 MB), it evicts the least
 * recently used entries. Each data source has one by default. Create your own to change its size.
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
  const entries = new LRUCache<string, Entry>({
    maxSize: maxBytes,
    sizeCalculation: ({ value }): number => value.byteLength + ENTRY_OVERHEAD,
  });

  // A tag that is new, invalidated or evicted gets a version that has never been used.
  let lastVersion = 0;
  const versions = new LRUCache<string, number>({
    maxSize: MAX_TAGS,
    sizeCalculation: (): number => 1,
    memoMethod: (): number => ++lastVersion,
  });

  function getValue(key: string): Uint8Array | undefined {
    const entry = entries.get(key);
    if (entry && entry.expiresAt > Date.now()) return entry.value;
    entries.delete(key);
    return undefined;
  }

  return {
    get(keys, tags): CacheLookup {
      const values = keys.map(getValue);
      const version = tags.map((tag) => versions.memo(tag)).join();
      return { values, version };
    },
    set(key, value, maxAge): unknown {
      return entries.set(key, { value, expiresAt: Date.now() + maxAge * 1000 });
    },
    invalidate(tags): void {
      for (const tag of tags) versions.delete(tag);
    },
  };
}
