/** The rows that an UPDATE or DELETE is about to change, as a condition that a SELECT can use. */
export interface StatementTarget {
  readonly where: string;
  readonly values: readonly unknown[];
}
