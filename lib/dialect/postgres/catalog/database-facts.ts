import type { PoolClient } from "pg";
import type { DataSource } from "typeorm";
import type { DatabaseFacts, TableFacts } from "../../catalog";
import { withCatalogClient } from "./catalog-client";
import { readColumnFacts } from "./column-facts";
import { getEntityTableParameters } from "./entity-tables";

// A table that does not exist yet will be created in the current schema.
const SELECT_TABLES = `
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

/** Reads the facts of all entities' tables and columns from the primary's catalog. */
export function readDatabaseFacts(dataSource: DataSource): Promise<DatabaseFacts> {
  return withCatalogClient(dataSource, async (client) => {
    const clusterId = await readClusterId(client);
    await readColumnFacts(client, dataSource);
    const parameters = getEntityTableParameters(dataSource);
    const { rows } = await client.query<TableRow>(SELECT_TABLES, parameters);

    const factsByPath = new Map<string, TableFacts>();
    for (const { path, database, schema, hasRowSecurity, hasTriggers } of rows) {
      const location = JSON.stringify([clusterId, database, schema]);
      factsByPath.set(path, { hasRowSecurity, hasTriggers, location });
    }
    return factsByPath;
  });
}

/**
 * Reads the cluster's system identifier, which its replicas share and which survives restarts.
 * Returns "" if the role may not read it, as can happen with a hosted database.
 */
async function readClusterId(client: PoolClient): Promise<string> {
  const privilege = await client.query<{ isAllowed: boolean | null }>(
    `SELECT has_function_privilege(to_regprocedure('pg_control_system()'), 'EXECUTE') AS "isAllowed"`,
  );
  if (!privilege.rows[0]!.isAllowed) return "";

  const result = await client.query<{ id: string }>(
    "SELECT system_identifier::text AS id FROM pg_control_system()",
  );
  return result.rows[0]!.id;
}
