import type { Viewer } from "./viewers";

/** A row of hand-written SQL. */
export type Row = Record<string, unknown>;

/** One hand-written statement. Its columns have the names of the response's fields. */
export interface Statement {
  /** The plausible ways to write it. The fastest one counts. */
  readonly forms: readonly string[];
  /** What an app would do with the rows, such as dropping the one that only shows that there is a next page. */
  readonly toResponse?: (rows: Row[]) => unknown;
}

/** A request, and the hand-written SQL that gives the same values. */
export interface Comparison {
  readonly viewer: Viewer;
  readonly query: string;
  /** The value of `$cursor`. */
  readonly cursor?: string;
  /** Users who send the same query first, which may leave the database with a plan that suits only them. */
  readonly earlierViewers?: readonly Viewer[];
  readonly statements: readonly Statement[];
}

/** What a shape may look up before it is timed. */
export interface Lookups {
  /** Returns the rows of the fastest of some equivalent statements. */
  readRows(forms: readonly string[]): Promise<Row[]>;
  /** Returns the `endCursor` in the response to a query. */
  readCursor(query: string, viewer: Viewer): Promise<string>;
}

/** A kind of query to measure. */
export interface Shape {
  readonly name: string;
  prepare(lookups: Lookups): Comparison | Promise<Comparison>;
}
