/** What decides how a table is best read. Columns have their database names. */
export interface TableLayout {
  readonly columns: ReadonlyMap<string, ColumnLayout>;
  /** Whether it is a small table that has all its rows itself, and whose reads use no others. */
  readonly isSmall: boolean;
  /** They are unknown for a view, which uses those of its tables. */
  readonly indexes: readonly IndexLayout[] | undefined;
  /** The foreign keys that hold for every row at all times, and lead to a row that all can see. */
  readonly foreignKeys: readonly ForeignKeyLayout[];
}

/** The layout of each table that exists, by its path. */
export type TableLayouts = ReadonlyMap<string, TableLayout>;

/** The facts of one column. */
export interface ColumnLayout {
  /** Whether the database guarantees that it has no nulls. */
  readonly isNotNull: boolean;
  /** Is the same for two columns only if they have the same type and collation. */
  readonly type: string;
  /** Whether only identical values are equal, unlike in a text that ignores case. */
  readonly isExact: boolean;
  /** Whether the statistics show few different values, each of them in many rows. */
  readonly hasFewValues: boolean;
}

/** An index that finds rows by equal values. */
export interface IndexLayout {
  readonly keys: readonly IndexKey[];
  readonly isUnique: boolean;
  /** Whether it also gives its rows in order. */
  readonly isOrdered: boolean;
  /** The condition of a partial index. One with any other condition is not listed. */
  readonly nullTests: readonly { readonly column: string; readonly isNull: boolean }[];
}

/** One column of an index. */
export interface IndexKey {
  /** An expression has none. */
  readonly column: string | undefined;
  readonly isDescending: boolean;
  readonly nullsFirst: boolean;
}

/** A foreign key constraint. */
export interface ForeignKeyLayout {
  readonly columns: readonly string[];
  /** The path of the table that it refers to. */
  readonly target: string;
  readonly referenced: readonly string[];
}
