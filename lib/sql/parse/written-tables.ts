/** A change to a table's rows. */
export interface TableWrite {
  /**
   * The table's name without its schema, because a statement may leave the schema to the search
   * path. `undefined` means any table.
   */
  readonly table: string | undefined;
  readonly kind: "insert" | "update" | "delete" | "truncate";
}

/** Every kind of `TableWrite`. */
export const WRITE_KINDS: readonly TableWrite["kind"][] = [
  "insert",
  "update",
  "delete",
  "truncate",
];
