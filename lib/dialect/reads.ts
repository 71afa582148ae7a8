import type { AggregateFunction } from "../metadata/relation-records";
import type { Grouping } from "../model/groupings";
import type { Attribute, Column } from "../model/model";
import type { Sql } from "../sql/fragment";
import type { StoredKey } from "../sql/key-values";
import type { Condition, Expression, SortDirection } from "../tree/expression";
import type { Select } from "../tree/select";

/** An aggregate function, and the attribute that it is applied to. */
export interface Measure {
  readonly fn: AggregateFunction;
  readonly operand: Attribute;
}

/** How an aggregate statement groups its rows, and what it computes for each group. */
export interface Aggregation {
  readonly groupings: readonly Grouping[];
  readonly measures: readonly Measure[];
}

/** The app's own query, whose columns are a key (`k0`...) and sort values (`o0`...). */
export interface KeyQuery {
  readonly text: string;
  readonly keyLength: number;
  readonly order: readonly SortDirection[];
  readonly take: number | undefined;
  readonly skip: number | undefined;
}

/** An input that must not have the key of a stored row, nor that of an earlier input. */
export interface UniqueInput {
  readonly key: StoredKey;
  /** The identity of the stored row that it edits, or a null for each of those columns. */
  readonly identity: StoredKey;
  /** A number that is the same for the inputs of one row. */
  readonly row: number;
  /** Names its owners that are not stored yet. If there are any, no stored row can conflict. */
  readonly unsavedOwners: string;
}

/** The inputs of one `unique` rule. */
export interface UniqueInputs {
  readonly keyColumns: readonly Column[];
  readonly identityColumns: readonly Column[];
  readonly inputs: readonly UniqueInput[];
}

/** The values of one column, for each of some rows. */
export interface GivenColumn {
  readonly column: Column;
  readonly values: readonly unknown[];
}

/** Prints the statements that read. A position in a result counts from 1. */
export interface Reads {
  select(tree: Select): Sql;
  /** Prints an expression by itself. Equal expressions give the same SQL. */
  expression(tree: Expression): Sql;
  /**
   * Groups the rows of `tree`, whose outputs are a value for each grouping and then for each
   * measure. The result has a row per group, with its count, its measures and its groupings.
   */
  aggregate(tree: Select, aggregation: Aggregation, maxRows: number | undefined): Sql;
  /**
   * Prints an item of FROM with the query's rows. Of rows with the same key it keeps the first in
   * the order, and then it applies `take` and `skip`.
   */
  distinctKeys(query: KeyQuery, alias: string): Sql;
  /** Selects the position of each key that meets a condition, which reads it as `p.k0`... */
  matchingKeys(columns: readonly Column[], keys: readonly StoredKey[], condition: Condition): Sql;
  /**
   * Selects the position of each input whose key is taken. `isStored` reads the input's key as
   * `p.k0`..., and its identity as `p.e0`...
   */
  takenKeys(inputs: UniqueInputs, isStored: Condition): Sql;
  /** Selects the position of each given row for which a condition is false, and not just NULL. */
  failingRows(
    alias: string,
    rowCount: number,
    columns: readonly GivenColumn[],
    condition: Condition,
  ): Sql;
}
