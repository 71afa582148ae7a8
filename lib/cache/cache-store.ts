/** The result of `CacheStore.get`. */
export interface CacheLookup {
  /** For each key, its value if it has one. */
  readonly values: readonly (Uint8Array | undefined)[];
  /**
   * The combined version of the tags. It changes when one of them is invalidated or evicted, and an
   * earlier version is never used again.
   */
  readonly version: string;
}

/**
 * Stores the entries of `@Cache`. Processes that share a store share its entries and invalidations.
 * A store may evict any value at any time. While it throws or rejects, fields are read without the
 * cache. It must not hang.
 */
export interface CacheStore {
  /** Returns the values of `keys`, and the combined version of `tags`. */
  get(keys: readonly string[], tags: readonly string[]): CacheLookup | Promise<CacheLookup>;
  /** Keeps a value for at most `maxAge` seconds. */
  set(key: string, value: Uint8Array, maxAge: number): unknown;
  /** Changes the version of every set of tags that includes one of these. */
  invalidate(tags: readonly string[]): unknown;
}
