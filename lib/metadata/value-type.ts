export type ValueKind =
  | "int"
  | "float"
  | "boolean"
  | "text"
  | "bigint"
  | "decimal"
  | "datetime"
  | "date"
  | "time"
  | "enum"
  | "uuid"
  | "bytes"
  | "json"
  /** Travels as text and can be compared, but is not text to the database: addresses, ranges, money. */
  | "other";

/** What the model graph knows about a value, and all that the SQL layer needs to bind one. */
export interface ValueType {
  readonly kind: ValueKind;
  readonly list?: boolean;
  /** The database cannot compare the value in the form in which clients see it. */
  readonly opaque?: boolean;
  /** The driver's name for the column type, where there is a column. */
  readonly storedAs?: string;
  readonly labels?: readonly (string | number)[];
}
