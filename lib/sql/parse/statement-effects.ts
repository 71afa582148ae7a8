import type { TableWrite } from "./written-tables";

/** What one statement does to the data or to the transaction. */
export type Effect =
  | { readonly kind: "write"; readonly writes: readonly TableWrite[] }
  | { readonly kind: "begin" }
  | { readonly kind: "commit" | "rollback"; readonly isChained: boolean }
  | { readonly kind: "savepoint" | "release" | "rollback to"; readonly name: string };
