import type { PoolClient } from "pg";
import type { DataSource } from "typeorm";
import type { TableWrite } from "../parse/written-tables";

/** What the database says of how its tables affect each other. Names are without their schema. */
export interface TableCatalog {
  /** Equal for two connections only if the same statement gives them the same rows. */
  readonly identity: string;
  readonly schemas: readonly string[];
  readonly tables: readonly string[];
  /** The tables and functions that reading a view, or a table with row security, reads too. */
  readonly uses: readonly { user: string; name: string; isFunction: boolean; isView: boolean }[];
  /** What a foreign key does to its `child` rows, if anything. */
  readonly foreignKeys: readonly {
    parent: string;
    child: string;
    onDelete: WriteKind | null;
    onUpdate: boolean;
  }[];
  /** Partitions and inheriting tables. */
  readonly heirs: readonly { parent: string; child: string }[];
  readonly triggers: readonly { table: string; function: string }[];
  /** Rules that rewrite a write to `table` into one that names `name`. */
  readonly rules: readonly { table: string; name: string }[];
  /** The app's own functions. One in a language other than SQL and PL/pgSQL has no `body`. */
  readonly functions: readonly { name: string; body: string | null }[];
}

type WriteKind = TableWrite["kind"];

const list = (select: string): string =>
  `(SELECT coalesce(json_agg(it), '[]') FROM (${select}) it)`;

// pg_depend is asked, and not the definitions: printing those would wait for a lock on each table.
const CATALOG = `
WITH spaces AS (SELECT oid, nspname FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema$)'),
tables AS (
  SELECT oid, relname, relkind FROM pg_class
  WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND relnamespace IN (SELECT oid FROM spaces)
),
owners AS (
  SELECT tableoid AS class, oid, ev_class AS owner, ev_type = '1' AS reads FROM pg_rewrite
  UNION ALL SELECT tableoid, oid, polrelid, true FROM pg_policy
),
uses AS (
  SELECT DISTINCT t.relname AS owner, t.relkind, o.reads, coalesce(u.relname, f.proname) AS name, u.oid IS NULL AS called
  FROM owners o JOIN tables t ON t.oid = o.owner
  JOIN pg_depend d ON d.classid = o.class AND d.objid = o.oid
  LEFT JOIN tables u ON d.refclassid = 'pg_class'::regclass AND u.oid = d.refobjid AND u.oid <> t.oid
  LEFT JOIN pg_proc f ON d.refclassid = 'pg_proc'::regclass AND f.oid = d.refobjid
  WHERE t.relkind <> 'm' AND (u.oid IS NOT NULL OR f.oid IS NOT NULL)
)
SELECT json_build_object(
  'identity', concat_ws(' ', extract(epoch FROM pg_postmaster_start_time()), current_database(),
    (SELECT oid FROM pg_database WHERE datname = current_database()), current_user, current_schemas(false),
    current_setting('TimeZone')),
  'schemas', ARRAY(SELECT nspname FROM spaces),
  'tables', ARRAY(SELECT DISTINCT relname FROM tables),
  'uses', ${list(`SELECT owner AS "user", name, called AS "isFunction", relkind = 'v' AS "isView" FROM uses WHERE reads`)},
  'rules', ${list(`SELECT owner AS "table", name FROM uses WHERE NOT reads AND NOT called`)},
  'foreignKeys', ${list(`
    SELECT DISTINCT p.relname AS parent, c.relname AS child, k.confupdtype IN ('c', 'n', 'd') AS "onUpdate",
      CASE WHEN k.confdeltype = 'c' THEN 'delete' WHEN k.confdeltype IN ('n', 'd') THEN 'update' END AS "onDelete"
    FROM pg_constraint k JOIN tables p ON p.oid = k.confrelid JOIN tables c ON c.oid = k.conrelid`)},
  'heirs', ${list(`
    SELECT DISTINCT p.relname AS parent, c.relname AS child
    FROM pg_inherits i JOIN tables p ON p.oid = i.inhparent JOIN tables c ON c.oid = i.inhrelid`)},
  'triggers', ${list(`
    SELECT DISTINCT t.relname AS "table", f.proname AS "function"
    FROM pg_trigger g JOIN tables t ON t.oid = g.tgrelid JOIN pg_proc f ON f.oid = g.tgfoid WHERE NOT g.tgisinternal`)},
  'functions', ${list(`
    SELECT DISTINCT f.proname AS name, CASE WHEN l.lanname IN ('sql', 'plpgsql') THEN nullif(f.prosrc, '') END AS body
    FROM pg_proc f JOIN pg_language l ON l.oid = f.prolang
    WHERE f.pronamespace IN (SELECT oid FROM spaces) AND l.lanname NOT IN ('c', 'internal') AND NOT EXISTS (
      SELECT FROM pg_depend d WHERE d.classid = f.tableoid AND d.objid = f.oid AND d.deptype = 'e')`)}
)::text AS catalog`;

/** Reads the primary's catalog. It is no part of any request, so it stays out of TypeORM's log of statements. */
export async function readTableCatalog(dataSource: DataSource): Promise<TableCatalog> {
  const runner = dataSource.createQueryRunner("master");
  try {
    const client = (await runner.connect()) as PoolClient;
    const { rows } = await client.query<{ catalog: string }>(CATALOG);
    return JSON.parse(rows[0]!.catalog) as TableCatalog;
  } finally {
    await runner.release();
  }
}
