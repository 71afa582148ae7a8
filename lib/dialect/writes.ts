import type { Column, Model } from "../model/model";
import type { Sql, Statement } from "../sql/fragment";
import type { StoredKey } from "../sql/key-values";
import type { StatementTarget } from "../sql/parse/statement-target";
import type { TableTraits } from "./catalog";
import type { RunOptions } from "./driver";

/** A column's value: a parameter or an SQL fragment. In an insert, `undefined` means DEFAULT. */
export type ColumnValue = unknown;

/**
 * Builds the expressions over a written row that a statement returns as `c0`, `c1`... It receives a
 * function that compiles a reference to a column of that row.
 */
export type ReturningBuilder = (compileColumn: (column: Column) => Sql) => readonly Sql[];

/** What one UPDATE does to some rows of a table. */
export interface RowsUpdate {
  /** The columns that take a value from each row. */
  readonly columns: readonly Column[];
  readonly rows: readonly { readonly key: StoredKey; readonly values: readonly ColumnValue[] }[];
  /** The columns that are set to the current time. */
  readonly timestamped: readonly Column[];
  /** The columns that are incremented by one. */
  readonly incremented: readonly Column[];
  /** The columns that are set to NULL. */
  readonly cleared: readonly Column[];
  readonly returned: ReturningBuilder;
}

/** A table whose rows point to their parents. */
export interface Tree {
  readonly model: Model;
  /** The foreign key from a row to its parent. */
  readonly parentKey: readonly Column[];
  /** The parent's columns that the foreign key refers to. */
  readonly referenced: readonly Column[];
}

/** One row of a statement's result, by the names of its outputs. */
export type ResultRow = Readonly<Record<string, unknown>>;

/** An open transaction, as far as a dialect knows it. */
export interface StatementRunner {
  /** Runs a statement after the earlier ones, and returns its rows. */
  run(statement: Statement, options?: RunOptions): Promise<ResultRow[]>;
}

/** What one INSERT adds to a table. */
export interface RowsInsert {
  readonly columns: readonly Column[];
  /** Each row has a value for each of the columns. */
  readonly rows: readonly (readonly ColumnValue[])[];
  readonly returned: ReturningBuilder;
}

/** The rows of a model's table that have one of the keys in some columns. */
export interface RowsByKey {
  readonly model: Model;
  readonly columns: readonly Column[];
  readonly keys: readonly StoredKey[];
}

/**
 * How an engine changes rows. A member that writes or locks runs its own statements, since engines
 * need different numbers of them. A member named `select...` only builds a statement.
 *
 * In a result, `n` is the position of a given row or key, from 1.
 */
export interface Writes {
  /** Converts a value that has passed its transformers to what writes it to the column. */
  toColumnValue(column: Column, value: unknown): ColumnValue;
  /** Inserts rows. The result has a row for each inserted row, in the same order. */
  insert(
    transaction: StatementRunner,
    model: Model,
    insert: RowsInsert,
    traits: TableTraits,
  ): Promise<ResultRow[]>;
  /** Updates rows by primary key. The result has a row for each updated row, with `n`. */
  update(
    transaction: StatementRunner,
    model: Model,
    update: RowsUpdate,
    traits: TableTraits,
  ): Promise<ResultRow[]>;
  /** Deletes rows. The result has a row for each deleted row, with `n`. */
  delete(transaction: StatementRunner, rows: RowsByKey, traits: TableTraits): Promise<ResultRow[]>;
  /** Like `delete`, but without a result, for keys that any number of rows may have. */
  deleteAll(transaction: StatementRunner, rows: RowsByKey): Promise<void>;
  /** Inserts the rows that a junction table lacks, and returns their number. */
  insertPairs(transaction: StatementRunner, pairs: RowsByKey, traits: TableTraits): Promise<number>;
  /**
   * Makes other transactions that claim the same keys wait until this one ends. A row lock cannot
   * do this for a row that does not exist.
   */
  claimKeys(transaction: StatementRunner, model: Model, keys: readonly StoredKey[]): Promise<void>;
  /**
   * Makes other transactions that claim the same table wait until this one ends. Shared claims do
   * not wait for each other.
   */
  claimTable(
    transaction: StatementRunner,
    model: Model,
    mode: "shared" | "exclusive",
  ): Promise<void>;
  /** Selects `n` for each key that some row has. */
  selectPresentKeys(rows: RowsByKey): Statement;
  /** Selects the number of the rows, as `count`. */
  selectCount(rows: RowsByKey): Statement;
  /**
   * Selects `n` and `snapshot`, the whole row as text, for each row that has one of the keys. Once
   * the snapshots exceed `maxBytes` in total, the remaining ones are null.
   *
   * The format `json` includes the column names, so another process can read it. The format
   * `record` preserves every value exactly, whatever its type.
   */
  selectSnapshots(rows: RowsByKey, format: "json" | "record", maxBytes: number): Statement;
  /**
   * Selects the primary keys of at most `limit` rows that a statement is about to change, as `key`,
   * a list of texts. With `maxSnapshotBytes`, it also selects `snapshot` in the format `json`.
   */
  selectTargetedKeys(
    model: Model,
    target: StatementTarget,
    maxSnapshotBytes: number | undefined,
    limit: number,
  ): Statement;
  /** Keeps the data that TypeORM derives from a tree's parent keys. */
  readonly trees: TreeWrites;
}

/**
 * Derives a tree's materialized paths, nested set numbers or closure table from its parent keys.
 * `nodes` are the primary keys of the rows that are new or have another parent. A boolean result
 * says whether the database wrote every row that it should.
 */
export interface TreeWrites {
  /** Selects `n` for each node whose chain of ancestors has a cycle. */
  selectCyclicNodes(tree: Tree, nodes: readonly StoredKey[]): Statement;
  /** Selects a row if the tree has more than one root. */
  selectSecondRoot(tree: Tree): Statement;
  /** Sets the materialized path of the nodes and their descendants. */
  updatePaths(
    transaction: StatementRunner,
    tree: Tree,
    nodes: readonly StoredKey[],
  ): Promise<boolean>;
  /** Renumbers a nested set. Siblings keep their order, and the nodes come after their siblings. */
  updateNestedSet(
    transaction: StatementRunner,
    tree: Tree,
    nodes: readonly StoredKey[],
  ): Promise<boolean>;
  /** Deletes from the closure table the ancestors of the nodes and of their descendants. */
  deleteClosure(
    transaction: StatementRunner,
    tree: Tree,
    nodes: readonly StoredKey[],
  ): Promise<void>;
  /** Inserts into the closure table the ancestors of the nodes and of their descendants. */
  insertClosure(
    transaction: StatementRunner,
    tree: Tree,
    nodes: readonly StoredKey[],
  ): Promise<boolean>;
}
