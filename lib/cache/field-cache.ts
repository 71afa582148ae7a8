import { isNativeError } from "node:util/types";
import { reportSafely } from "../errors/mask-error";
import { SHARED_REGION_BYTES } from "../read/memory/heap-shares";
import { estimateValueMemory } from "../read/memory/value-size";
import type { Interceptor, Operation, Runtime } from "../read/operation";
import type { Call } from "../schema/field-hook";
import type { MaybePromise } from "../util/maybe-promise";
import type { CacheSlot, DataSourceCache } from "./data-source-cache";
import { computeFingerprint } from "./fingerprint";
import { runOnPrimary } from "./primary-reads";
import { computeSelectionKey } from "./selection-key";
import { ValueCodec } from "./value-codec";
import { OpaqueValueError } from "./value-kinds";
import { computeUserKey, computeVisibilityKey } from "./viewer-key";

/** How one field is cached: the options of its `@Cache`, and what the build found out about it. */
export interface FieldCacheSettings {
  readonly coordinate: string;
  /** Separates the values of two schemas, which may inject different services into one method. */
  readonly schemaNumber: number;
  readonly maxAge: number;
  readonly isPrivate: boolean;
  readonly isShared: boolean;
  /** Whether the method's value may depend on what the client selects. */
  readonly seesSelection: boolean;
  readonly tables: readonly string[] | undefined;
}

/**
 * A larger value is not cached. Encoding and decoding each copy a value twice, before its memory
 * can be counted.
 */
const MAX_VALUE_BYTES = SHARED_REGION_BYTES / 4;
const MEMORY_PER_ENCODED_BYTE = 10;

/** Reads and writes the cache entries of one field. */
export class FieldCache {
  private readonly codec: ValueCodec;
  private hasReported = false;

  constructor(
    private readonly cache: DataSourceCache,
    private readonly runtime: Runtime,
    private readonly settings: FieldCacheSettings,
  ) {
    this.codec = new ValueCodec(runtime.graph.models.map((model) => model.target));
  }

  /**
   * Creates the interceptor that caches the rows of the field's statements. A statement's text and
   * values already reflect the parent, the arguments, the selection and the viewer's rules.
   */
  createInterceptor(operation: Operation): Interceptor {
    const { coordinate, maxAge, isPrivate, tables = [] } = this.settings;
    return async (statement, next) => {
      const { text, values } = statement;
      const { databaseSettings } = operation;
      const id = await this.computeId(async () => {
        const userKey = isPrivate ? await computeUserKey(operation) : false;
        return [databaseSettings.key, coordinate, maxAge, text, values, userKey];
      });
      if (id === undefined) return next();

      const readTables = statement.tablePaths.map((path) => path.split(".").at(-1)!);
      const slots = await this.cache.findSlots([id], { text, tables: [...readTables, ...tables] });
      if (!slots) return next();
      return this.readOrLoad(operation, slots[0]!, next);
    };
  }

  /** Returns the cached value of a hand-written field. A miss calls `next`, and stores that. */
  async resolveValue(call: Call, next: () => unknown): Promise<unknown> {
    const { operation, root, args, info } = call;
    const { coordinate, schemaNumber, maxAge, isShared, seesSelection } = this.settings;
    const { databaseSettings } = operation;
    const id = await this.computeId(async () => {
      const fieldKey = [schemaNumber, coordinate, info.parentType.name, maxAge];
      const selectionKey = seesSelection ? computeSelectionKey(info) : false;
      // Hand-written code may depend on anything about the viewer. `true` means all viewers.
      let viewerKey: true | string[] = true;
      if (!isShared) {
        viewerKey = [await computeUserKey(operation), await computeVisibilityKey(operation)];
      }
      // The id has the whole parent and not only its key. The parent may have been read before a
      // write that has already invalidated the cache.
      return [databaseSettings.key, fieldKey, root, args, selectionKey, viewerKey];
    });
    if (id === undefined) return next();

    // All parents share one lookup. Their misses then start in the same tick, so they can also
    // share a batch of a loader.
    const slotLoader = operation.getDataLoader("primary", this, (ids: readonly string[]) =>
      this.findValueSlots(ids),
    );
    const slot = await slotLoader.load(id);
    if (!slot) return next();

    const loadValue = async (): Promise<unknown> => awaitListItems(await next());
    return this.readOrLoad(operation, slot, () =>
      runOnPrimary(this.runtime.database.dataSource, loadValue),
    );
  }

  private async findValueSlots(ids: readonly string[]): Promise<(CacheSlot | undefined)[]> {
    const slots = await this.cache.findSlots(ids, { text: "", tables: this.settings.tables });
    return slots ?? ids.map(() => undefined);
  }

  /** Hashes the parts that identify an entry. If that fails, the call is not cached. */
  private async computeId(getParts: () => Promise<unknown>): Promise<string | undefined> {
    try {
      return computeFingerprint(await getParts());
    } catch (error) {
      this.reportOnce("its parent, its arguments or the user hold", error);
      return undefined;
    }
  }

  /** Returns the slot's value. Concurrent misses of one slot share one call of `load`. */
  private async readOrLoad<T>(
    { size }: Operation,
    slot: CacheSlot,
    load: () => Promise<T>,
  ): Promise<T> {
    const { runningLoads } = this.cache;
    // With the version in the key, a request after a write never joins a load from before it.
    const loadKey = slot.key + slot.versionHash;
    const runningLoad = runningLoads.get(loadKey);
    let { bytes } = slot;
    if (!bytes && runningLoad) bytes = await runningLoad;

    if (bytes) {
      // All requests that waited for one load continue in the same tick, so each reserves its
      // memory before it decodes its copy.
      const memory = bytes.byteLength * MEMORY_PER_ENCODED_BYTE;
      await size.reserve(size.claim.neededBytes + memory);
      if (size.refusal) throw size.refusal;
      try {
        const value = this.codec.decode(bytes) as T;
        size.tryCountMemory(estimateValueMemory(value).bytes);
        return value;
      } catch {
        // Another version of Node or of the app wrote the entry. The load below replaces it.
      }
    }

    const loading = load();
    const storing = loading.then(
      (value) => this.store(slot, value),
      // An error may be specific to the viewer, so each waiting request then loads for itself.
      () => undefined,
    );
    runningLoads.set(loadKey, storing);
    await storing;
    if (runningLoads.get(loadKey) === storing) runningLoads.delete(loadKey);
    return loading;
  }

  /** Returns the encoded value, or `undefined` if the value cannot be cached. */
  private async store(slot: CacheSlot, value: unknown): Promise<Uint8Array | undefined> {
    if (hasError(value)) return undefined;
    try {
      if (estimateValueMemory(value).bytes > MAX_VALUE_BYTES) return undefined;
      const bytes = this.codec.encode(value);
      await this.cache.fillSlot(slot, bytes, this.settings.maxAge);
      return bytes;
    } catch (error) {
      this.reportOnce("its value holds", error);
      return undefined;
    }
  }

  private reportOnce(subject: string, cause: unknown): void {
    if (this.hasReported) return;
    this.hasReported = true;
    const description = cause instanceof OpaqueValueError ? cause.message : "something unreadable";
    const message = `${this.settings.coordinate} is not cached, since ${subject} ${description}. Use plain data there.`;
    reportSafely(new Error(message, { cause }), this.runtime.onError);
  }
}

/** Whether a value is an error, or a list with an error among its items. */
function hasError(value: unknown): boolean {
  return Array.isArray(value) ? value.some(isNativeError) : isNativeError(value);
}

/**
 * Awaits the items of a list, because a resolver may return a list of promises. A rejected item
 * becomes an `Error` in the list, so that only that item fails.
 */
function awaitListItems(value: unknown): MaybePromise<unknown> {
  if (!Array.isArray(value)) return value;
  const items = value.map((item: unknown) => Promise.resolve(item).then(awaitListItems, toError));
  return Promise.all(items);
}

function toError(reason: unknown): Error {
  return isNativeError(reason) ? reason : new Error(String(reason));
}
