import { groupBy } from "../metadata/collections";
import type { Column, Model } from "../model/model";
import type { Key } from "../query/keys";
import { keyOf } from "./entity-values";
import type { PairWrite } from "./write-plan";

/** Rows of a junction table, by their values. */
export interface PairRows {
  readonly model: Model;
  readonly columns: readonly Column[];
  readonly keys: readonly Key[];
}

/** The junction rows that these pairs stand for, for each relation that has any. */
export function pairRowsOf(pairs: readonly PairWrite[]): PairRows[] {
  return [...groupBy(pairs, ({ tie }) => tie)].flatMap(([{ key, far, junction }, group]) => {
    const types = [key.type, far.type].filter((type) => type !== undefined);
    const keys = group.flatMap(({ parent, targets }) => {
      const start = [...types.map(({ value }) => value), ...keyOf(parent, key.referenced)];
      return targets.map((target) => [...start, ...keyOf(target, far.referenced)]);
    });
    const columns = [...types.map(({ column }) => column), ...key.columns, ...far.columns];
    return keys.length > 0 ? [{ model: junction, columns, keys }] : [];
  });
}
