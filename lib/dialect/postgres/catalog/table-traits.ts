import { LRUCache } from "lru-cache";
import type { PoolClient } from "pg";
import type { QueryRunner } from "typeorm";
import { getOrCreate } from "../../../util/collections";
import type { RequestSettings } from "../connection/request-settings";
import type { Database } from "../database";

/** The properties of a table that decide how to write to it, for the role that writes. */
export interface TableTraits {
  /** PostgreSQL locks rows only for a role that may update them, and some views allow no locks. */
  readonly canLockRows: boolean;
  readonly canDelete: boolean;
  /** The names of the columns that the role may not select, so that a write cannot return them. */
  readonly unreadableColumns: readonly string[];
  readonly hasRowSecurity: boolean;
  /** Whether other tables inherit from this one. A trigger may then redirect new rows to them. */
  readonly hasSubtables: boolean;
  /**
   * Whether `ON CONFLICT DO NOTHING` skips a duplicate. It does if the table has a unique index,
   * but no deferrable one and no rule.
   */
  readonly skipsDuplicates: boolean;
  /** Whether the table has a unique index or an exclusion constraint besides its primary key. */
  readonly hasUniqueValues: boolean;
}

interface TraitsRow extends TableTraits {
  readonly isView: boolean;
}

const SELECT_TRAITS = `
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

const COUNT_INSERTED_ROWS = `WITH RECURSIVE family(oid) AS (
       SELECT $1::regclass::oid UNION SELECT i.inhrelid FROM pg_inherits i JOIN family f ON i.inhparent = f.oid
     )
     SELECT sum(pg_stat_get_xact_tuples_inserted(oid))::float8 AS count FROM family`;

/** A GRANT or a migration takes effect after this many milliseconds at the latest. */
const CACHE_TTL = 60_000;
const MAX_CACHE_ENTRIES = 10_000;

const caches = new WeakMap<Database, LRUCache<string, TableTraits>>();

/**
 * Returns the traits of a table, given its quoted name. Unless they are cached, it reads them
 * inside the runner's transaction, which has the request's role. Like the catalog queries of the
 * build, that query bypasses TypeORM's query log.
 */
export async function readTableTraits(
  database: Database,
  runner: QueryRunner,
  settings: RequestSettings,
  table: string,
): Promise<TableTraits> {
  const cache = getOrCreate(caches, database, createCache);
  const cacheKey = JSON.stringify([table, settings.roles, settings.searchPath]);
  const cached = cache.get(cacheKey);
  if (cached) return cached;

  const client = (await runner.connect()) as PoolClient;
  const { rows } = await client.query<TraitsRow>(SELECT_TRAITS, [table]);
  const { isView, ...traits } = rows[0]!;
  if (isView && traits.canLockRows) traits.canLockRows = await canLockView(runner, table);
  cache.set(cacheKey, traits);
  return traits;
}

/**
 * Counts the rows that this transaction has inserted into a table and those that inherit from it.
 */
export async function countInsertedRows(runner: QueryRunner, table: string): Promise<number> {
  const [row] = (await runner.query(COUNT_INSERTED_ROWS, [table])) as [{ count: number }];
  return row.count;
}

function createCache(): LRUCache<string, TableTraits> {
  return new LRUCache({ max: MAX_CACHE_ENTRIES, ttl: CACHE_TTL });
}

/**
 * Tries to lock the view's rows. That fails for a view with grouping, a union or an outer join, and
 * the catalog does not show whether a view has one.
 */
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
