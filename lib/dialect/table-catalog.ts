import type { TableWrite } from "../sql/parse/written-tables";

/** How the tables of a database affect each other. All names are without their schema. */
export interface TableCatalog {
  /** Is equal for two connections only if the same statement returns the same rows on both. */
  readonly identity: string;
  readonly schemas: readonly string[];
  readonly tables: readonly string[];
  readonly uses: readonly ReadDependency[];
  readonly foreignKeys: readonly ForeignKeyActions[];
  /** Each partition or inheriting table, with its parent. */
  readonly heirs: readonly { parent: string; child: string }[];
  readonly triggers: readonly { table: string; function: string }[];
  /** The rules that rewrite a write to `table` into a statement that mentions the table `name`. */
  readonly rules: readonly { table: string; name: string }[];
  /** The app's own functions. One that the dialect's parser cannot read has no `body`. */
  readonly functions: readonly { name: string; body: string | null }[];
}

/** A table or function that is used whenever a view, or a table with row security, is read. */
export interface ReadDependency {
  /** The view, or the table with row security. */
  readonly user: string;
  /** Whether `user` is a view. */
  readonly isView: boolean;
  /** The table or function that `user` depends on. */
  readonly name: string;
  /** Whether `name` is a function. */
  readonly isFunction: boolean;
}

/** What a foreign key does to the rows of `child` when a row of `parent` changes. */
export interface ForeignKeyActions {
  readonly parent: string;
  readonly child: string;
  /** The write to `child` that a delete from `parent` causes, if any. */
  readonly onDelete: TableWrite["kind"] | null;
  /** Whether an update of `parent` can update `child`. */
  readonly onUpdate: boolean;
}
