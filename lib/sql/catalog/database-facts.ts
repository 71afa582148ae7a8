import type { PoolClient } from "pg";
import type { DataSource, EntityMetadata } from "typeorm";
import { quoteIdentifier } from "../fragment";
import { readColumnFacts } from "./column-facts";

/** What the build learns of one entity's table. */
export interface TableFacts {
  /** Tells the table from its namesakes in other schemas, databases and clusters. It is the same in every process. */
  readonly location: string;
  readonly hasRowSecurity: boolean;
  /** Whether it has triggers or rules of the app's own. A namesake in any schema counts, since it may be a tenant's. */
  readonly hasTriggers: boolean;
}

/** By the path of each table. It is empty for a build without a connection. */
export type DatabaseFacts = ReadonlyMap<string, TableFacts>;

// A table that does not exist yet will be created in the current schema.
const TABLES = `
SELECT given.path, current_database() AS database, coalesce(given.schema, n.nspname, current_schema()) AS schema,
  coalesce(c.relrowsecurity, false) AS "hasRowSecurity",
  EXISTS (
    SELECT FROM pg_class t
    WHERE t.relname = given.name::name
      AND (t.relhasrules OR EXISTS (SELECT FROM pg_trigger g WHERE g.tgrelid = t.oid AND NOT g.tgisinternal))
  ) AS "hasTriggers"
FROM unnest($1::text[], $2::text[], $3::text[], $4::text[]) given(path, schema, name, quoted)
LEFT JOIN pg_class c ON c.oid = CASE
  WHEN given.schema IS NULL THEN to_regclass(given.quoted)::oid
  ELSE (
    SELECT t.oid FROM pg_class t JOIN pg_namespace s ON s.oid = t.relnamespace
    WHERE s.nspname = given.schema::name AND t.relname = given.name::name
  ) END
LEFT JOIN pg_namespace n ON n.oid = c.relnamespace`;

interface TableRow extends Omit<TableFacts, "location"> {
  readonly path: string;
  readonly database: string;
  readonly schema: string | null;
}

/** Reads the primary's catalog. It is no part of any request, so it stays out of TypeORM's log of statements. */
export async function readDatabaseFacts(dataSource: DataSource): Promise<DatabaseFacts> {
  const list = (get: (metadata: EntityMetadata) => string | undefined): unknown[] =>
    dataSource.entityMetadatas.map(get);
  const runner = dataSource.createQueryRunner("master");
  try {
    const client = (await runner.connect()) as PoolClient;
    const cluster = await readClusterId(client);
    await readColumnFacts(client, dataSource);
    const { rows } = await client.query<TableRow>(TABLES, [
      list(({ tablePath }) => tablePath),
      list(({ schema }) => schema || undefined),
      list(({ tableName }) => tableName),
      list(({ tableName }) => quoteIdentifier(tableName)),
    ]);
    return new Map(
      rows.map(({ path, database, schema, ...facts }) => [
        path,
        { ...facts, location: JSON.stringify([cluster, database, schema]) },
      ]),
    );
  } finally {
    await runner.release();
  }
}

/** A cluster shares this number with its replicas, and keeps it through restarts. A hosted one may not tell it. */
async function readClusterId(client: PoolClient): Promise<string> {
  const { rows } = await client.query<{ isAllowed: boolean | null }>(
    `SELECT has_function_privilege(to_regprocedure('pg_control_system()'), 'EXECUTE') AS "isAllowed"`,
  );
  if (!rows[0]!.isAllowed) return "";
  const result = await client.query<{ id: string }>(
    "SELECT system_identifier::text AS id FROM pg_control_system()",
  );
  return result.rows[0]!.id;
}
