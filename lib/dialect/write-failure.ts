/** Why the database rejected a write, in terms that do not depend on the driver. */
export interface WriteFailure {
  readonly kind:
    | "duplicate"
    | "reference"
    | "null"
    | "constraint"
    | "value"
    | "contention"
    | "busy"
    | "timeout"
    | "rowSecurity";
  readonly schema: string | undefined;
  /** The table that the database names, if any. `addParentNames` appends the table's parents. */
  readonly tables: readonly string[];
  /** The constraint that the database names, if any. `addParentNames` appends its parents too. */
  readonly constraints: readonly string[];
  /** The names of the offending columns, if the database reports them. */
  readonly columns: readonly string[];
  /**
   * The values of those columns, joined by a comma and a space. They serve only to find the row
   * that failed, and must never reach a client.
   */
  readonly values: string | undefined;
  /** Whether a unique index or an exclusion constraint rejected a row because of another row. */
  readonly isUniquenessViolation: boolean;
  /** Whether a parameter was malformed for its type, so that the statement did not even start. */
  readonly isMalformedParameter: boolean;
}
