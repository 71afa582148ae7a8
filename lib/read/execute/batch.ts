import type { RowValues } from "../../dialect/driver";
import type { StoredKey } from "../../sql/key-values";
import type { Level } from "../plan/plan";

/** One key for the first level of a plan. A root field makes one request, with an empty key. */
export interface KeyRequest {
  readonly key: StoredKey;
  /** The entity with this key that hand-written code returned. */
  readonly givenEntity?: object;
}

/** The keys that one level must load, each with the result that its rows will fill. */
export class Batch {
  /** One list of values per key column, which is how the statement takes them. */
  readonly keys: unknown[][];
  readonly results: unknown[] = [];
  /** How often each result appears in the response. Parents with the same key share one result. */
  readonly occurrences: number[] = [];
  readonly givenEntities: (object | undefined)[] = [];

  private readonly indexesByKey = new Map<unknown, number>();

  constructor(readonly level: Level) {
    this.keys = level.projection.base.lookup.keyColumns.map(() => []);
  }

  /** Adds a request. It gets a result of its own, even if another request has the same key. */
  addRequest({ key, givenEntity }: KeyRequest): void {
    this.keys.forEach((columnValues, part) => columnValues.push(key[part]));
    this.givenEntities.push(givenEntity);
    this.addResult(1);
  }

  /**
   * Adds the key at `keyPositions` of a parent's row, unless the batch has it, and returns the
   * key's result. `occurrences` says how often the parent appears in the response.
   */
  addParentKey(values: RowValues, keyPositions: readonly number[], occurrences: number): unknown {
    const keyId = getKeyId(values, keyPositions);
    const index = this.indexesByKey.get(keyId);
    if (index !== undefined) {
      this.occurrences[index]! += occurrences;
      return this.results[index];
    }

    this.indexesByKey.set(keyId, this.results.length);
    for (let part = 0; part < keyPositions.length; part++) {
      this.keys[part]!.push(values[keyPositions[part]!]);
    }
    return this.addResult(occurrences);
  }

  private addResult(occurrences: number): unknown {
    const result = this.level.collector.createResult();
    this.results.push(result);
    this.occurrences.push(occurrences);
    return result;
  }
}

/** Returns a value that identifies the key in a `Map`. */
function getKeyId(values: RowValues, keyPositions: readonly number[]): unknown {
  if (keyPositions.length === 1) return values[keyPositions[0]!];
  return JSON.stringify(keyPositions.map((position) => values[position]));
}
