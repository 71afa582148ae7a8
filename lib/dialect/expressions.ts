import type { ValueType } from "../metadata/value-type";
import type { Column, Model } from "../model/model";
import type { Sql } from "../sql/fragment";
import type { StoredKey } from "../sql/key-values";
import type { Slot } from "../sql/recording";

/** One text that a search looks in. */
export interface SearchedText {
  readonly value: Sql;
  readonly weight: string | undefined;
}

/** A full-text search. */
export interface TextSearch {
  readonly texts: readonly SearchedText[];
  readonly language: string;
  /** The result of `cleanSearch`. */
  readonly search: Slot<string>;
}

/** The expressions that engines write differently. */
export interface Expressions {
  /** Writes text from the model graph as a literal. Unlike a parameter, it can select an index. */
  literal(text: string): Sql;
  /** A different number for each row. */
  readonly random: Sql;
  /** A condition that is neither true nor false. */
  readonly unknown: Sql;
  toText(value: Sql): Sql;
  /** Converts a column's value to the format that its decoder expects from the driver. */
  forDecoding(value: Sql, column: Column): Sql;
  /** Whether a stored value is the given one. Two NULLs are the same. */
  isSame(stored: Sql, given: Sql, type: ValueType): Sql;
  /** Whether the columns have one of the keys. */
  isAmong(values: readonly Sql[], columns: readonly Column[], keys: readonly StoredKey[]): Sql;
  /** Whether a subquery selects the value. No condition from outside may be moved into it. */
  isInFinishedRows(value: Sql, subquery: Sql): Sql;
  /** Whether a polymorphic key needs `castKey` before it is compared with a column. */
  needsKeyCast(from: ValueType, to: ValueType): boolean;
  /** Casts a polymorphic key to the type of a column. What does not fit becomes NULL. */
  castKey(value: Sql, to: ValueType): Sql;

  /** Drops the microseconds of an instant. */
  truncateToMillisecond(time: Sql): Sql;
  /** The last microsecond of the millisecond that starts at `start`, in the type of `column`. */
  endOfMillisecond(column: Sql, start: Sql): Sql;

  /** The JSON value under a key. Like a missing key, JSON's null is NULL. */
  jsonField(document: Sql, key: string): Sql;
  /** The same for a list of keys and positions, which is a parameter. */
  jsonPath(document: Sql, keys: Slot): Sql;
  /** The document, or NULL if it is JSON's null. */
  jsonOrNull(document: Sql): Sql;
  /** An item of FROM with the items of a list as `value`. Anything but a list has none. */
  jsonItems(document: Sql, alias: string): Sql;
  /** A JSON value as a value of the given type, or NULL if it does not fit that. */
  fromJson(value: Sql, type: ValueType): Sql;

  /** Makes any text a search that the engine accepts. */
  cleanSearch(text: string): string;
  searchMatches(search: TextSearch): Sql;
  searchRank(search: TextSearch): Sql;

  /** An item of FROM with the row that a snapshot of the format `json` holds. */
  snapshotRow(model: Model, snapshot: Sql, alias: string): Sql;
  /**
   * An item of FROM with a table's rows, and those of snapshots of the format `record`. The column
   * `flag` is true for the second kind.
   */
  rowsAndSnapshots(model: Model, snapshots: readonly string[], flag: string, alias: string): Sql;
}
