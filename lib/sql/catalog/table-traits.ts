import { LRUCache } from "lru-cache";
import type { PoolClient } from "pg";
import type { QueryRunner } from "typeorm";
import { getOrCreate } from "../../util/collections";
import type { RequestSettings } from "../connection/request-settings";
import type { Database } from "../database";

/** What a write must know of a table, for the role that writes. */
export interface TableTraits {
  /** PostgreSQL locks rows only for a role that may update them, and not in every view. */
  readonly canLockRows: boolean;
  readonly canDelete: boolean;
  /** The names of the columns that the role may not select, and that a write therefore cannot return. */
  readonly unreadableColumns: readonly string[];
  readonly hasRowSecurity: boolean;
  /** Whether other tables inherit from it, into which a trigger may send its new rows. */
  readonly hasSubtables: boolean;
  /** Whether `ON CONFLICT DO NOTHING` skips a duplicate: there is a unique index, and no deferrable one or rule. */
  readonly skipsDuplicates: boolean;
  /** Whether a unique index or an exclusion constraint other than the primary key keeps two rows from sharing a value. */
  readonly hasUniqueValues: boolean;
}

const TRAITS = `
SELECT c.relkind = 'v' AS "isView",
  c.relkind <> 'm' AND has_any_column_privilege(c.oid, 'UPDATE') AS "canLockRows",
  has_table_privilege(c.oid, 'DELETE') AS "canDelete",
  ARRAY(
    SELECT a.attname::text FROM pg_attribute a
    WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT has_column_privilege(c.oid, a.attnum, 'SELECT')
  ) AS "unreadableColumns",
  row_security_active(c.oid) AS "hasRowSecurity",
  c.relkind = 'r' AND c.relhassubclass AS "hasSubtables",
  NOT c.relhasrules AND coalesce(
    (SELECT bool_and(i.indimmediate) FROM pg_index i WHERE i.indrelid = c.oid AND i.indisunique), false
  ) AS "skipsDuplicates",
  EXISTS (
    SELECT FROM pg_index i WHERE i.indrelid = c.oid AND (i.indisunique OR i.indisexclusion) AND NOT i.indisprimary
  ) AS "hasUniqueValues"
FROM pg_class c WHERE c.oid = $1::regclass`;

/** A GRANT or a migration takes effect after this many milliseconds at the latest. */
const LIFETIME = 60_000;

const caches = new WeakMap<Database, LRUCache<string, TableTraits>>();

/**
 * Reads the catalog inside the runner's transaction, which has the request's role. Like the build's reading of it, this
 * stays out of TypeORM's log of statements. `table` is a quoted name.
 */
export async function readTableTraits(
  database: Database,
  runner: QueryRunner,
  settings: RequestSettings,
  table: string,
): Promise<TableTraits> {
  const cache = getOrCreate(caches, database, () => new LRUCache({ max: 10_000, ttl: LIFETIME }));
  const id = JSON.stringify([table, settings.roles, settings.searchPath]);
  const known = cache.get(id);
  if (known) return known;

  const client = (await runner.connect()) as PoolClient;
  const { rows } = await client.query<TableTraits & { isView: boolean }>(TRAITS, [table]);
  const { isView, ...traits } = rows[0]!;
  if (isView && traits.canLockRows) traits.canLockRows = await canLockView(runner, table);
  cache.set(id, traits);
  return traits;
}

/** The catalog does not tell whether a view groups, unites or outer-joins its rows, so this tries. */
async function canLockView(runner: QueryRunner, view: string): Promise<boolean> {
  await runner.query("SAVEPOINT fresnel_probe");
  try {
    await runner.query(`SELECT FROM ${view} LIMIT 0 FOR KEY SHARE`);
    return true;
  } catch {
    return false;
  } finally {
    await runner.query("ROLLBACK TO SAVEPOINT fresnel_probe");
  }
}

/** How many rows this transaction has inserted into a table and the tables that inherit from it. */
export async function countInsertedRows(runner: QueryRunner, table: string): Promise<number> {
  const [{ count }] = (await runner.query(
    `WITH RECURSIVE family(oid) AS (
       SELECT $1::regclass::oid UNION SELECT i.inhrelid FROM pg_inherits i JOIN family f ON i.inhparent = f.oid
     )
     SELECT sum(pg_stat_get_xact_tuples_inserted(oid))::float8 AS count FROM family`,
    [table],
  )) as [{ count: number }];
  return count;
}
