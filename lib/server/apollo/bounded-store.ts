import { LRUCache } from "lru-cache";
import { getCacheSize } from "../../read/memory/heap-shares";

/** The interface of Apollo Server's caches. */
export interface Store<V> {
  get(key: string): Promise<V | undefined>;
  set(key: string, value: V): Promise<void>;
  delete(key: string): Promise<boolean>;
}

/** The bytes that a cache of parsed documents may keep. */
export const MAX_CACHED_DOCUMENTS = getCacheSize(32);

export function createBoundedStore<V extends object | string>(
  maxSize: number,
  sizeOf: (value: V) => number,
): Store<V> {
  const values = new LRUCache<string, V>({ maxSize, sizeCalculation: sizeOf });
  return {
    get: (key) => Promise.resolve(values.get(key)),
    set: (key, value) => Promise.resolve(void values.set(key, value)),
    delete: (key) => Promise.resolve(values.delete(key)),
  };
}
