import type { StoredKey } from "../../query/keys/key-values";
import type { RowValues } from "../../sql/database";
import type { Level } from "../plan/plan";

/** What the first level of a plan is asked for. A root field asks once, with no key. */
export interface Request {
  readonly key: StoredKey;
  /** The entity from hand-written code that has this key. */
  readonly given?: object;
}

/** The keys that one level is asked for, each with the result that its rows will fill. */
export class Batch {
  /** A list for each column of the key, as the statement takes them. */
  readonly keys: unknown[][];
  readonly results: unknown[] = [];
  /** How often each result appears in the response. Parents with the same key share one. */
  readonly weights: number[] = [];
  readonly given: (object | undefined)[] = [];

  private readonly indexes = new Map<unknown, number>();

  constructor(readonly level: Level) {
    this.keys = level.projection.base.lookup.keyColumns.map(() => []);
  }

  /** Adds a request, which gets a result of its own. */
  add({ key, given }: Request): void {
    this.keys.forEach((column, part) => column.push(key[part]));
    this.given.push(given);
    this.open(1);
  }

  /** The result for the key that stands at these positions of a parent's row. */
  getResult(values: RowValues, positions: readonly number[], weight: number): unknown {
    const id =
      positions.length === 1
        ? values[positions[0]!]
        : JSON.stringify(positions.map((position) => values[position]));
    const index = this.indexes.get(id);
    if (index !== undefined) {
      this.weights[index]! += weight;
      return this.results[index];
    }
    this.indexes.set(id, this.results.length);
    for (let part = 0; part < positions.length; part++) {
      this.keys[part]!.push(values[positions[part]!]);
    }
    return this.open(weight);
  }

  private open(weight: number): unknown {
    const result = this.level.collector.open();
    this.results.push(result);
    this.weights.push(weight);
    return result;
  }
}
