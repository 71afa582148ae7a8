import { LRUCache } from "lru-cache";
import { getCacheSize } from "../../read/memory/heap-shares";

/** The interface of Apollo Server's caches. */
export interface BoundedStore<V> {
  get(key: string): Promise<V | undefined>;
  set(key: string, value: V): Promise<void>;
  delete(key: string): Promise<boolean>;
}

/** The size limit of each cache of parsed documents. */
export const DOCUMENT_CACHE_BYTES = getCacheSize(32);

/**
 * Creates a cache for Apollo Server that evicts its least recently used values beyond `maxSize`.
 */
export function createBoundedStore<V extends object | string>(
  maxSize: number,
  getSize: (value: V) => number,
): BoundedStore<V> {
  const cache = new LRUCache<string, V>({ maxSize, sizeCalculation: getSize });
  return {
    get(key): Promise<V | undefined> {
      return Promise.resolve(cache.get(key));
    },
    set(key, value): Promise<void> {
      cache.set(key, value);
      return Promise.resolve();
    },
    delete(key): Promise<boolean> {
      return Promise.resolve(cache.delete(key));
    },
  };
}
