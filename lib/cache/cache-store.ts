/** What a store holds for some keys. */
export interface CacheLookup {
  /** For each key, its value if it has one. */
  readonly values: readonly (Uint8Array | undefined)[];
  /** Stays the same until one of the tags is invalidated or forgotten, and then never comes back. */
  readonly version: string;
}

/**
 * Where `@Cache` keeps its entries. Processes that share a store share entries and invalidate each other. A store may
 * drop any value at any time. While it throws or rejects, fields are read without the cache; it must not hang.
 */
export interface CacheStore {
  /** Gives the values of `keys`, and the version that `tags` have together. */
  get(keys: readonly string[], tags: readonly string[]): CacheLookup | Promise<CacheLookup>;
  /** Keeps a value for at most `maxAge` seconds. */
  set(key: string, value: Uint8Array, maxAge: number): unknown;
  /** Changes the version of every set of tags that has one of these. */
  invalidate(tags: readonly string[]): unknown;
}
