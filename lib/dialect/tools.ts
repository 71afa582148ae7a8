import type { DataSource } from "typeorm";
import type { DatabaseDescription } from "./database-description";

/**
 * What `fresnel pull` and the testing helpers need of an engine. It is apart from `Dialect`, so
 * that a server does not load it.
 */
export interface DatabaseTools {
  /** Reads the tables and views of these schemas from one snapshot, and writes nothing. */
  describeDatabase(url: string, schemas: readonly string[]): Promise<DatabaseDescription>;
  /** Creates an empty database on a server. */
  createDatabase(serverUrl: string, name: string): Promise<void>;
  /** Drops a database if it exists, and closes its remaining connections. */
  dropDatabase(serverUrl: string, name: string): Promise<void>;
  /** Copies every table's rows and counters, and returns a function that restores them. */
  saveRows(dataSource: DataSource): Promise<() => Promise<void>>;
}
