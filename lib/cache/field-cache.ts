import { isNativeError } from "node:util/types";
import { reportSafely } from "../errors/mask-error";
import { SHARED_BY_REQUESTS } from "../read/memory/heap-shares";
import { weighValue } from "../read/memory/value-size";
import type { Interceptor, Operation, Runtime } from "../read/operation";
import type { Call } from "../schema/field-hook";
import type { MaybePromise } from "../util/maybe-promise";
import { computeFingerprint } from "./fingerprint";
import { runOnPrimary } from "./primary-reads";
import { computeSelectionKey } from "./selection-key";
import type { CacheSlot, SourceCache } from "./source-cache";
import { ValueCodec } from "./value-codec";
import { OpaqueValue } from "./value-kinds";
import { computeUserKey, computeVisibilityKey } from "./viewer-key";

export interface FieldCacheSettings {
  readonly coordinate: string;
  /** Two schemas may give one method different services. */
  readonly schemaNumber: number;
  readonly maxAge: number;
  readonly isPrivate: boolean;
  readonly isShared: boolean;
  readonly seesSelection: boolean;
  readonly tables: readonly string[] | undefined;
}

/** Packing and unpacking copy a value twice, before anything can count it. A larger value is not cached. */
const MAX_VALUE_BYTES = SHARED_BY_REQUESTS / 4;
const MEMORY_PER_PACKED_BYTE = 10;

/** The entries of one field. */
export class FieldCache {
  private readonly codec: ValueCodec;
  private hasReported = false;

  constructor(
    private readonly cache: SourceCache,
    private readonly runtime: Runtime,
    private readonly settings: FieldCacheSettings,
  ) {
    this.codec = new ValueCodec(runtime.graph.models.map(({ target }) => target));
  }

  /** Answers statements. Their text and values hold the parent, the arguments, the selection and the viewer's rules. */
  interceptor(operation: Operation): Interceptor {
    const { coordinate, maxAge, isPrivate, tables = [] } = this.settings;
    return async (statement, next) => {
      const { text, values } = statement;
      const settings = operation.databaseSettings;
      const id = await this.identify(async () => [
        settings.key,
        coordinate,
        maxAge,
        text,
        values,
        isPrivate && (await computeUserKey(operation)),
      ]);
      if (id === undefined) return next();
      const read = statement.tablePaths().map((path) => path.split(".").at(-1)!);
      const slots = await this.cache.find([id], { text, tables: [...read, ...tables] });
      return slots ? this.serve(operation, slots[0]!, next) : next();
    };
  }

  /** Answers in place of hand-written code, which may depend on anything about the viewer. */
  async value({ operation, root, args, info }: Call, next: () => unknown): Promise<unknown> {
    const { coordinate, schemaNumber, maxAge, isShared, seesSelection, tables } = this.settings;
    const settings = operation.databaseSettings;
    const id = await this.identify(async () => [
      settings.key,
      [schemaNumber, coordinate, info.parentType.name, maxAge],
      // All of the parent and not its key: it may have been read before a write whose invalidation is already past.
      root,
      args,
      seesSelection && computeSelectionKey(info),
      isShared || [await computeUserKey(operation), await computeVisibilityKey(operation)],
    ]);
    if (id === undefined) return next();
    // One lookup for all parents, which also lets their misses start in one tick and share a loader's batch.
    const find = async (ids: readonly string[]): Promise<(CacheSlot | undefined)[]> =>
      (await this.cache.find(ids, { text: "", tables })) ?? ids.map(() => undefined);
    const slot = await operation.batch("primary", this, find).load(id);
    if (!slot) return next();
    return this.serve(operation, slot, () =>
      runOnPrimary(this.runtime.database.dataSource, async () => settled(await next())),
    );
  }

  private async identify(parts: () => Promise<unknown>): Promise<string | undefined> {
    try {
      return computeFingerprint(await parts());
    } catch (error) {
      this.reportOnce("its parent, its arguments or the user hold", error);
      return undefined;
    }
  }

  private async serve<T>({ size }: Operation, slot: CacheSlot, load: () => Promise<T>): Promise<T> {
    const { loads } = this.cache;
    // With the stamp, a request that comes after a write never joins a load from before it.
    const id = slot.key + slot.stamp;
    const running = loads.get(id);
    const bytes = slot.bytes ?? (running && (await running));
    if (bytes) {
      // All who waited for one load go on in the same tick, so each takes its memory before it makes its copy.
      const memory = bytes.byteLength * MEMORY_PER_PACKED_BYTE;
      await size.hold(size.claim.needed + memory);
      if (size.refusal) throw size.refusal;
      try {
        const value = this.codec.unpack(bytes) as T;
        size.tryCountMemory(weighValue(value).bytes);
        return value;
      } catch {
        // Another version of Node or of the app wrote it. Loading replaces it.
      }
    }
    const loading = load();
    const storing = loading.then((value) => this.store(slot, value), ignore);
    loads.set(id, storing);
    await storing;
    if (loads.get(id) === storing) loads.delete(id);
    return loading;
  }

  private async store(slot: CacheSlot, value: unknown): Promise<Uint8Array | undefined> {
    if ([value].flat().some(isNativeError)) return undefined;
    try {
      if (weighValue(value).bytes > MAX_VALUE_BYTES) return undefined;
      const bytes = this.codec.pack(value);
      await this.cache.fill(slot, bytes, this.settings.maxAge);
      return bytes;
    } catch (error) {
      this.reportOnce("its value holds", error);
      return undefined;
    }
  }

  private reportOnce(subject: string, cause: unknown): void {
    if (this.hasReported) return;
    this.hasReported = true;
    const what = cause instanceof OpaqueValue ? cause.message : "something unreadable";
    const message = `${this.settings.coordinate} is not cached, since ${subject} ${what}. Use plain data there.`;
    reportSafely(new Error(message, { cause }), this.runtime.onError);
  }
}

/** A failed load is not shared: its error may be about the viewer, so each of those who waited tries for themselves. */
function ignore(): undefined {
  return undefined;
}

/** A resolver may give a list of promises, in which a rejection fails only its own item. */
function settled(value: unknown): MaybePromise<unknown> {
  if (!Array.isArray(value)) return value;
  const asError = (error: unknown): unknown =>
    isNativeError(error) ? error : new Error(String(error));
  return Promise.all(value.map((item: unknown) => Promise.resolve(item).then(settled, asError)));
}
