import type { AggregateFunction } from "../metadata/relation-records";
import type { ValueType } from "../metadata/value-type";
import type { Column, Model } from "../model/model";
import type { Sql } from "../sql/fragment";
import type { Slot } from "../sql/recording";

// The parts of a statement, as data that no dialect has printed yet. Nodes are never changed, and
// may be shared. In a `Select`, a condition that is NULL counts as false wherever it stands.

/** Anything that has a value in SQL. */
export type Expression = Value | Condition;

/** An expression that is not used as a condition. */
export type Value =
  | ColumnReference
  | MaskedValue
  | AggregateValue
  | SubqueryValue
  | JoinedValue
  | SelectValue
  | Computed;

/** An expression that is true, false or NULL. */
export type Condition =
  | Constant
  | Junction
  | Negation
  | Comparison
  | NullTest
  | Link
  | Keyset
  | Exists
  | FirstRow
  | Hint
  | Computed;

/** A value of one row of a source. It may be used outside the join or page that has the source. */
export interface ColumnReference {
  readonly kind: "column";
  readonly alias: string;
  /** Its SQL, which is valid wherever the alias is. */
  readonly text: string;
  /** The column that it is, or whose type it has. The app's own SQL has none. */
  readonly column: Column | undefined;
}

/** A value that is NULL unless the condition holds. */
export interface MaskedValue {
  readonly kind: "masked";
  readonly value: Value;
  readonly condition: Condition;
}

/** An aggregate over the rows of the subquery or join in which it stands. */
export interface AggregateValue {
  readonly kind: "aggregate";
  readonly fn: AggregateFunction;
  /** A count has none. */
  readonly operand: { readonly value: Value; readonly type: ValueType } | undefined;
}

/**
 * An aggregate over some rows, or a value of rows of which there is at most one. Only as an operand
 * of a `Computed` may it have more.
 */
export interface SubqueryValue {
  readonly kind: "subquery";
  readonly rows: Rows;
  readonly value: Value;
}

/** A value that is computed inside a join or the page, and so is NULL where that has no row. */
export interface JoinedValue {
  readonly kind: "joined";
  readonly alias: string;
  readonly value: Expression;
}

/** A value that a `Select` provides for its outputs. */
export interface SelectValue {
  readonly kind: "select";
  /** The position of the row's key from 1, one of its sort values, or a value of the summary. */
  readonly source: "key" | "order" | "summary";
  readonly index: number;
}

/** An expression that rewrites do not understand. It refers to rows only through its operands. */
export interface Computed {
  readonly kind: "computed";
  readonly operands: readonly Expression[];
  readonly print: (...operands: Sql[]) => Sql;
  /** If the app wrote it, its text without the operands. That may name columns without an alias. */
  readonly appSql?: string;
}

/** `TRUE` or `FALSE`. */
export interface Constant {
  readonly kind: "constant";
  readonly value: boolean;
}

/** Conditions of which all, or any, must hold. */
export interface Junction {
  readonly kind: "and" | "or";
  readonly operands: readonly Condition[];
}

/** Holds where its operand is false or NULL. */
export interface Negation {
  readonly kind: "not";
  readonly operand: Condition;
}

/** The comparisons of two values that have an order. */
export type ComparisonSymbol = "=" | "<" | "<=" | ">" | ">=";

/** What a comparison asks. With `"other"`, rewrites know only what holds for all comparisons. */
export type ComparisonOperator = ComparisonSymbol | "in" | "notIn" | "other";

/**
 * Compares a value with an operand. No value makes it fail. It is not true for NULL, or else a test
 * for NULL stands beside it.
 */
export interface Comparison {
  readonly kind: "comparison";
  readonly value: Value;
  readonly operator: ComparisonOperator;
  /** Absent if the operand is a constant in the text. */
  readonly operand: Slot | undefined;
  /** Whether it looks for given values, perhaps ignoring their case. */
  readonly isEquality?: boolean;
  /** Whether the text has the operand, although it comes from the request. */
  readonly isInline?: boolean;
  readonly print: (value: Sql) => Sql;
}

/** `IS NULL` or `IS NOT NULL`. */
export interface NullTest {
  readonly kind: "null";
  readonly value: Value;
  readonly isNull: boolean;
}

/** Says that a row's column equals a key of the row that it is reached from. */
export interface Link {
  readonly kind: "link";
  readonly column: ColumnReference;
  readonly key: Value;
}

/** Says that a row comes after a cursor's row in an ordering. */
export interface Keyset {
  readonly kind: "keyset";
  readonly keys: readonly SortKey[];
  /** The cursor's value for each key. */
  readonly values: readonly (Sql | null)[];
  /** Whether the cursor's own row matches too. */
  readonly isInclusive: boolean;
}

/** Says that there is such a row. */
export interface Exists {
  readonly kind: "exists";
  readonly rows: Rows;
  /** How many of the rows do not count. It is a constant of the planner. */
  readonly skipped?: number;
  /** The order in which to look for it. */
  readonly order?: readonly SortKey[];
  /** Whether the conditions on the rows' keys have already been copied to the outer query. */
  readonly hasCopiedConditions?: boolean;
}

/** Says that a row is the first of some rows, by primary key. */
export interface FirstRow {
  readonly kind: "first";
  readonly key: readonly ColumnReference[];
  /** The rows, under other aliases. */
  readonly rows: Rows;
  /** Their primary key. */
  readonly rowsKey: readonly ColumnReference[];
}

/** A condition that follows from those beside it, and only helps the database to use an index. */
export interface Hint {
  readonly kind: "hint";
  readonly operand: Condition;
}

/** The direction of one key of an ordering. */
export interface SortDirection {
  readonly isDescending: boolean;
  readonly nullsFirst: boolean;
  readonly nullable: boolean;
}

/** One key of an ordering. */
export interface SortKey extends SortDirection {
  readonly value: Value;
  /** Whether all rows have the same value, so that the key need not be sorted by. */
  readonly isConstant?: boolean;
}

/** The combinations of the sources' rows that meet a condition. */
export interface Rows {
  readonly sources: readonly RowSource[];
  readonly joins: readonly Join[];
  readonly where: Condition;
}

/** An item of FROM. */
export type RowSource = TableSource | KeyList | PageSource | ComputedSource;

/** The stored rows of a model. */
export interface TableSource {
  readonly kind: "table";
  readonly alias: string;
  readonly model: Model;
}

/** The keys for which a statement runs. They are its first parameters, one list per column. */
export interface KeyList {
  readonly kind: "keys";
  readonly alias: string;
  readonly columns: readonly Column[];
  /** Whether the only key is plain text, whatever the type of its column. */
  readonly isText: boolean;
}

/** The rows of the statement's own page, for all of its keys. */
export interface PageSource {
  readonly kind: "page";
  readonly alias: string;
}

/** Rows that are not stored as a table, such as the items of a JSON list. */
export interface ComputedSource {
  readonly kind: "computed";
  readonly alias: string;
  /** Prints the whole item of FROM, with its alias. */
  readonly item: Computed;
}

/** Adds at most one row to each row, and drops none. */
export type Join = RowJoin | ScanJoin;

/** Looks up the related row of each row separately. */
export interface RowJoin {
  readonly kind: "row";
  readonly alias: string;
  readonly rows: Rows;
  /** If several rows can match, the order of which the first counts. Otherwise it is empty. */
  readonly order: readonly SortKey[];
}

/** Reads the related rows of all rows at once, and reduces them to one per key. */
export interface ScanJoin {
  readonly kind: "scan";
  readonly alias: string;
  /** They do not refer to the outer query. */
  readonly rows: Rows;
  readonly links: readonly Link[];
  /** The order of which the first row counts. If it is empty, a key's rows are aggregated. */
  readonly order: readonly SortKey[];
}
