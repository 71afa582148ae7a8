import type { Sql } from "../sql/fragment";
import type { Expression, Join, KeyList, Rows, SortDirection, SortKey } from "./expression";

/** The alias of a statement's page. */
export const PAGE_ALIAS = "r0";

/** The alias of a statement's keys. Their parts are its columns `k0`, `k1`... */
export const KEYS_ALIAS = "p";

/**
 * A statement that reads rows. It finds a page of rows, once or for each key. Only then does it
 * join related rows and compute its outputs, so that neither is done for rows that are cut off.
 */
export interface Select {
  readonly keys: KeyList | undefined;
  /** Whether the rows of all keys are found in one pass, instead of a lookup per key. */
  readonly scansOnce: boolean;
  /** The rows that the page is cut from. No row is in two parts. */
  readonly parts: readonly Part[];
  /** Whether there are two parts, and all rows of the first come before those of the second. */
  readonly arePartsInOrder: boolean;
  readonly order: readonly SortDirection[];
  readonly page: Page | undefined;
  readonly lock: Lock | undefined;
  readonly summary: Summary | undefined;
  readonly joins: readonly Join[];
  readonly outputs: readonly Expression[];
  /** The most rows of the whole result. It is a setting of the schema, so it may be in the text. */
  readonly maxRows: number | undefined;
}

/** Some of the rows of a statement, with a sort key for each direction of its order. */
export interface Part {
  readonly rows: Rows;
  readonly order: readonly SortKey[];
  /** Whether all its rows are found first and then sorted, even if an index has that order. */
  readonly sortsLast?: boolean;
}

/** Which of the ordered rows are read, for each key. */
export interface Page {
  readonly limit: Sql;
  readonly offset: Sql | undefined;
  /** The sum of the two. */
  readonly end: Sql;
}

/** Locks the rows of one table until the transaction ends. */
export interface Lock {
  readonly alias: string;
  /** What the transaction is going to do. With `"share"`, it only refers to the rows. */
  readonly purpose: "update" | "delete" | "share";
}

/** Values for each key, such as the total. A key with an empty page then still has one row. */
export interface Summary {
  /** One row per key, or one row in all. */
  readonly rows: Rows;
  readonly values: readonly Expression[];
}

/** Creates a statement that reads all of some rows, in no order. */
export function createSelect(rows: Rows, outputs: readonly Expression[]): Select {
  return {
    keys: undefined,
    scansOnce: false,
    parts: [{ rows, order: [] }],
    arePartsInOrder: false,
    order: [],
    page: undefined,
    lock: undefined,
    summary: undefined,
    joins: [],
    outputs,
    maxRows: undefined,
  };
}
