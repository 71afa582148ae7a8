import type { DataSource } from "typeorm";
import { type ErrorReporter, reportSafely } from "../errors/mask-error";
import { OutageReporter } from "../errors/outage-reporter";
import { getErrorMessage } from "../errors/schema-error";
import type { TableWrite } from "../sql/parse/written-tables";
import { getOrCreate } from "../util/collections";
import { CommitObserver } from "../write/transaction/commit-observer";
import type { CacheStore } from "./cache-store";
import { Dependencies, type Sources } from "./dependencies";
import { computeFingerprint } from "./fingerprint";
import { memoryCacheStore } from "./memory-store";

/** The place of one entry, as it was found before anything was loaded for it. */
export interface CacheSlot {
  readonly key: string;
  /** The versions of its tables. Bytes that are stored under older ones are never served. */
  readonly stamp: string;
  readonly bytes: Uint8Array | undefined;
}

const caches = new WeakMap<DataSource, Map<CacheStore | undefined, SourceCache>>();

const RETRY_INTERVAL = 250;
const REPORT_INTERVAL = 10_000;

/** One store, kept true to one data source. No failure of the store gets past it. */
export class SourceCache {
  /** The loads that are running, by key and stamp. Each gives the bytes that it stored. */
  readonly loads = new Map<string, Promise<Uint8Array | undefined>>();
  schemaCount = 0;

  private readonly dependencies: Dependencies;
  private readonly observer: CommitObserver;
  private readonly reporters = new Set<ErrorReporter>();
  /** Invalidations that the store has not confirmed, each with the number of its last failure. */
  private readonly missed = new Map<string, number>();
  private failureCount = 0;
  private retry: NodeJS.Timeout | undefined;
  private readonly outage = new OutageReporter((error) => {
    for (const onError of this.reporters) reportSafely(error, onError);
  }, REPORT_INTERVAL);

  private constructor(
    private readonly dataSource: DataSource,
    private readonly store: CacheStore,
  ) {
    this.dependencies = new Dependencies(dataSource);
    this.observer = CommitObserver.of(dataSource);
    this.observer.onTablesWritten(
      (writes) => this.invalidate(writes),
      (error) => this.report(error),
    );
  }

  /** From this call on, the data source's writes invalidate the store. Without one, its own in memory is used. */
  static of(
    dataSource: DataSource,
    store: CacheStore | undefined,
    onError: ErrorReporter,
  ): SourceCache {
    const byStore = getOrCreate(caches, dataSource, () => new Map());
    const cache = getOrCreate(
      byStore,
      store,
      () => new SourceCache(dataSource, store ?? memoryCacheStore()),
    );
    cache.reporters.add(onError);
    cache.keepObserving();
    return cache;
  }

  static getAll(dataSource: DataSource): SourceCache[] {
    return [...(caches.get(dataSource)?.values() ?? [])];
  }

  /** Finds the slots of entries with the same sources, or none if the cache cannot be trusted now. */
  async find(ids: readonly string[], sources: Sources): Promise<CacheSlot[] | undefined> {
    this.keepObserving();
    try {
      const { namespace, tags } = await this.dependencies.place(sources);
      if (this.missed.size > 0) await this.catchUp();
      const keys = ids.map((id) => computeFingerprint([namespace, id]));
      const { values, version } = await this.store.get(keys, tags);
      const stamp = computeFingerprint([tags, version]);
      this.outage.worked();
      return keys.map((key, index) => ({ key, stamp, bytes: bytesUnder(stamp, values[index]) }));
    } catch (error) {
      this.report(error);
      return undefined;
    }
  }

  async fill({ key, stamp }: CacheSlot, bytes: Uint8Array, maxAge: number): Promise<void> {
    // Not from Node's pool, of which a small entry would keep a whole slab alive.
    const value = Buffer.allocUnsafeSlow(stamp.length + bytes.byteLength);
    value.set(bytes, value.write(stamp, "latin1"));
    try {
      await this.store.set(key, value, maxAge);
    } catch (error) {
      this.report(error);
    }
  }

  async invalidate(writes: readonly TableWrite[]): Promise<void> {
    const tags = this.dependencies.tagsOfWrites(writes);
    try {
      await this.store.invalidate(tags);
    } catch (error) {
      this.miss(tags);
      this.report(error);
    }
  }

  /** A data source that was initialized again has written unobserved. */
  private keepObserving(): void {
    if (!this.observer.attach()) return;
    for (const cache of SourceCache.getAll(this.dataSource)) {
      cache.miss(cache.dependencies.tagsOfWrites([{ table: undefined, kind: "truncate" }]));
    }
  }

  private miss(tags: readonly string[]): void {
    this.failureCount++;
    for (const tag of tags) this.missed.set(tag, this.failureCount);
    this.retryLater();
  }

  /** Other processes must not have to wait until this one reads. */
  private retryLater(): void {
    this.retry ??= setTimeout(() => {
      const again = (): void => {
        this.retry = undefined;
        if (this.missed.size > 0 && this.dataSource.isInitialized) this.retryLater();
      };
      this.catchUp().then(again, again);
    }, RETRY_INTERVAL).unref();
  }

  private async catchUp(): Promise<void> {
    const sent = new Map(this.missed);
    if (sent.size > 0) await this.store.invalidate([...sent.keys()]);
    for (const [tag, failure] of sent) {
      if (this.missed.get(tag) === failure) this.missed.delete(tag);
    }
  }

  private report(cause: unknown): void {
    this.outage.failed(
      new Error(`The cache is bypassed until it works again: ${getErrorMessage(cause)}`, { cause }),
    );
  }
}

function bytesUnder(stamp: string, value: Uint8Array | undefined): Uint8Array | undefined {
  if (!value) return undefined;
  return Buffer.from(stamp, "latin1").equals(value.subarray(0, stamp.length))
    ? value.subarray(stamp.length)
    : undefined;
}
