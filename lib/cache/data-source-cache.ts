import type { DataSource } from "typeorm";
import { type ErrorReporter, reportSafely } from "../errors/mask-error";
import { OutageReporter } from "../errors/outage-reporter";
import { getErrorMessage } from "../errors/schema-error";
import type { TableWrite } from "../sql/parse/written-tables";
import { getOrCreate } from "../util/collections";
import { CommitObserver } from "../write/transaction/commit-observer";
import type { CacheStore } from "./cache-store";
import { type CacheSources, DependencyResolver } from "./dependencies";
import { computeFingerprint } from "./fingerprint";
import { memoryCacheStore } from "./memory-store";

/** The result of looking up one entry. It is taken before a missing value is loaded. */
export interface CacheSlot {
  readonly key: string;
  /**
   * A hash of the current versions of the entry's tags. It is stored in front of the bytes, and
   * bytes with another hash are never served.
   */
  readonly versionHash: string;
  /** The cached value, or `undefined` on a miss. */
  readonly bytes: Uint8Array | undefined;
}

const caches = new WeakMap<DataSource, Map<CacheStore | undefined, DataSourceCache>>();

const RETRY_INTERVAL_MS = 250;
const REPORT_INTERVAL_MS = 10_000;

/**
 * Keeps one store consistent with the writes of one data source. Failures of the store are
 * reported, and never thrown.
 */
export class DataSourceCache {
  /** Keyed by a slot's key and version hash. Each load resolves to the bytes that it stored. */
  readonly runningLoads = new Map<string, Promise<Uint8Array | undefined>>();
  /** The number of schemas that have fields in this cache. */
  schemaCount = 0;

  private readonly dependencies: DependencyResolver;
  private readonly observer: CommitObserver;
  private readonly reporters = new Set<ErrorReporter>();
  /** The tags that the store has yet to invalidate, each with the number of its last failure. */
  private readonly missedTags = new Map<string, number>();
  private failureCount = 0;
  private retryTimer: NodeJS.Timeout | undefined;
  private readonly outage = new OutageReporter((error) => {
    for (const onError of this.reporters) reportSafely(error, onError);
  }, REPORT_INTERVAL_MS);

  private constructor(
    private readonly dataSource: DataSource,
    private readonly store: CacheStore,
  ) {
    this.dependencies = new DependencyResolver(dataSource);
    this.observer = CommitObserver.of(dataSource);
    this.observer.onTablesWritten(
      (writes) => this.invalidate(writes),
      (error) => this.report(error),
    );
  }

  /**
   * Returns the cache for a data source and a store. From this call on, the data source's writes
   * invalidate the store. Without a store, the data source gets one of its own in memory.
   */
  static getOrCreate(
    dataSource: DataSource,
    store: CacheStore | undefined,
    onError: ErrorReporter,
  ): DataSourceCache {
    const cachesByStore = getOrCreate(caches, dataSource, () => new Map());
    const cache = getOrCreate(
      cachesByStore,
      store,
      () => new DataSourceCache(dataSource, store ?? memoryCacheStore()),
    );
    cache.reporters.add(onError);
    cache.ensureObserving();
    return cache;
  }

  /** Returns the caches of a data source, one for each store. */
  static getAll(dataSource: DataSource): DataSourceCache[] {
    const cachesByStore = caches.get(dataSource);
    return cachesByStore ? [...cachesByStore.values()] : [];
  }

  /** Looks up entries with the same sources. Returns `undefined` if the cache must be bypassed. */
  async findSlots(ids: readonly string[], sources: CacheSources): Promise<CacheSlot[] | undefined> {
    this.ensureObserving();
    try {
      const { namespace, tags } = await this.dependencies.resolve(sources);
      if (this.missedTags.size > 0) await this.invalidateMissedTags();

      const keys = ids.map((id) => computeFingerprint([namespace, id]));
      const { values, version } = await this.store.get(keys, tags);
      const versionHash = computeFingerprint([tags, version]);
      this.outage.recordSuccess();
      return keys.map((key, index) => {
        const bytes = readIfCurrent(values[index], versionHash);
        return { key, versionHash, bytes };
      });
    } catch (error) {
      this.report(error);
      return undefined;
    }
  }

  /** Stores bytes under the version that the slot had when it was looked up. */
  async fillSlot(slot: CacheSlot, bytes: Uint8Array, maxAge: number): Promise<void> {
    // This bypasses Node's buffer pool, where a small entry would keep a whole slab alive.
    const value = Buffer.allocUnsafeSlow(slot.versionHash.length + bytes.byteLength);
    const offset = value.write(slot.versionHash, "latin1");
    value.set(bytes, offset);
    try {
      await this.store.set(slot.key, value, maxAge);
    } catch (error) {
      this.report(error);
    }
  }

  /** Invalidates the entries that these writes affect. If the store fails, it is retried later. */
  async invalidate(writes: readonly TableWrite[]): Promise<void> {
    const tags = this.dependencies.getInvalidatedTags(writes);
    try {
      await this.store.invalidate(tags);
    } catch (error) {
      this.recordMissedTags(tags);
      this.report(error);
    }
  }

  /**
   * Initializing a data source again removes the observer. Its writes since then were not observed,
   * so all of its entries must be invalidated.
   */
  private ensureObserving(): void {
    const wasDetached = this.observer.attach();
    if (!wasDetached) return;
    const unknownWrite: TableWrite = { table: undefined, kind: "truncate" };
    for (const cache of DataSourceCache.getAll(this.dataSource)) {
      cache.recordMissedTags(cache.dependencies.getInvalidatedTags([unknownWrite]));
    }
  }

  private recordMissedTags(tags: readonly string[]): void {
    this.failureCount++;
    for (const tag of tags) this.missedTags.set(tag, this.failureCount);
    this.scheduleRetry();
  }

  /** Without a timer, other processes would serve stale entries until this one next reads. */
  private scheduleRetry(): void {
    if (this.retryTimer) return;
    this.retryTimer = setTimeout(() => this.retry(), RETRY_INTERVAL_MS).unref();
  }

  private retry(): void {
    const scheduleNext = (): void => {
      this.retryTimer = undefined;
      if (this.missedTags.size > 0 && this.dataSource.isInitialized) this.scheduleRetry();
    };
    this.invalidateMissedTags().then(scheduleNext, scheduleNext);
  }

  private async invalidateMissedTags(): Promise<void> {
    const sent = new Map(this.missedTags);
    if (sent.size > 0) await this.store.invalidate([...sent.keys()]);
    for (const [tag, failureNumber] of sent) {
      // A tag that failed again in the meantime needs another invalidation.
      if (this.missedTags.get(tag) === failureNumber) this.missedTags.delete(tag);
    }
  }

  private report(cause: unknown): void {
    const message = `The cache is bypassed until it works again: ${getErrorMessage(cause)}`;
    this.outage.recordFailure(new Error(message, { cause }));
  }
}

/** Returns the bytes of a stored value, if it starts with the current version hash. */
function readIfCurrent(value: Uint8Array | undefined, versionHash: string): Uint8Array | undefined {
  if (!value) return undefined;
  const storedHash = value.subarray(0, versionHash.length);
  if (!Buffer.from(versionHash, "latin1").equals(storedHash)) return undefined;
  return value.subarray(versionHash.length);
}
