import type { DataSource, QueryRunner } from "typeorm";
import type { ColumnMetadata, Model } from "../model/model";
import type { TableCatalog } from "./table-catalog";
import type { TableLayouts } from "./table-layout";

/** What the schema's build reads from the catalog about one entity's table. */
export interface TableFacts {
  /**
   * Distinguishes the table from tables of the same name in other schemas, databases and clusters.
   * It is the same in every process.
   */
  readonly location: string;
  readonly hasRowSecurity: boolean;
  /**
   * Whether the app has defined triggers or rules on the table. A table of the same name in any
   * schema counts too, because it may be a tenant's.
   */
  readonly hasTriggers: boolean;
}

/** The facts of each table, by its path. It is empty for a build without a connection. */
export type DatabaseFacts = ReadonlyMap<string, TableFacts>;

/** The properties of a table that decide how to write to it, for the role that writes. */
export interface TableTraits {
  /** A role may need the right to update rows to lock them, and some views allow no locks. */
  readonly canLockRows: boolean;
  readonly canDelete: boolean;
  /** The names of the columns that the role may not select, so that a write cannot return them. */
  readonly unreadableColumns: readonly string[];
  readonly hasRowSecurity: boolean;
  /** Whether other tables inherit from this one. A trigger may then redirect new rows to them. */
  readonly hasSubtables: boolean;
  /** Whether an insert can skip a duplicate, even one that another transaction is inserting. */
  readonly skipsDuplicates: boolean;
  /** Whether the table has a unique index or an exclusion constraint besides its primary key. */
  readonly hasUniqueValues: boolean;
  /** The SQL for the type of the table's rows, from which a statement can take a column's type. */
  readonly rowType: string;
}

/** The names under which the database reports a failed write. */
export interface FailureNames {
  readonly schema: string | undefined;
  readonly tables: readonly string[];
  readonly constraints: readonly string[];
}

/** Reads what an engine's system catalog knows, and TypeORM's mapping lacks. */
export interface Catalog {
  /** Reads the facts of all entities' tables, for the build of a schema. */
  readDatabaseFacts(dataSource: DataSource): Promise<DatabaseFacts>;
  /** Reads the indexes and constraints of all entities' tables, for the build of a schema. */
  readTableLayouts(dataSource: DataSource): Promise<TableLayouts>;
  /** Reads the types that columns really have, where their tables exist. */
  readColumnTypes(
    dataSource: DataSource,
    columns: readonly ColumnMetadata[],
  ): Promise<Map<ColumnMetadata, string>>;
  /** Reads how the tables affect each other. */
  readTableCatalog(dataSource: DataSource): Promise<TableCatalog>;
  /** Reads the traits of a model's table, for the role of the runner's transaction. */
  readTableTraits(runner: QueryRunner, model: Model): Promise<TableTraits>;
  /**
   * Counts the rows that the runner's transaction has inserted into a table and its subtables. Only
   * a table with the trait `hasSubtables` needs it.
   */
  countInsertedRows(runner: QueryRunner, model: Model): Promise<number>;
  /**
   * Appends the other names that a model may know a failure's table and constraint by, such as
   * those of a partition's parent.
   */
  addParentNames<T extends FailureNames>(runner: QueryRunner, failure: T): Promise<T>;
}
