import type { DataSource } from "typeorm";
import type { TableCatalog } from "../../table-catalog";
import { withCatalogClient } from "./catalog-client";

// This reads pg_depend instead of the definitions, because printing a definition would wait for a
// lock on each table.
const SELECT_CATALOG = `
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
  'uses', ${toJsonArray(`SELECT owner AS "user", name, called AS "isFunction", relkind = 'v' AS "isView" FROM uses WHERE reads`)},
  'rules', ${toJsonArray(`SELECT owner AS "table", name FROM uses WHERE NOT reads AND NOT called`)},
  'foreignKeys', ${toJsonArray(`
    SELECT DISTINCT p.relname AS parent, c.relname AS child, k.confupdtype IN ('c', 'n', 'd') AS "onUpdate",
      CASE WHEN k.confdeltype = 'c' THEN 'delete' WHEN k.confdeltype IN ('n', 'd') THEN 'update' END AS "onDelete"
    FROM pg_constraint k JOIN tables p ON p.oid = k.confrelid JOIN tables c ON c.oid = k.conrelid`)},
  'heirs', ${toJsonArray(`
    SELECT DISTINCT p.relname AS parent, c.relname AS child
    FROM pg_inherits i JOIN tables p ON p.oid = i.inhparent JOIN tables c ON c.oid = i.inhrelid`)},
  'triggers', ${toJsonArray(`
    SELECT DISTINCT t.relname AS "table", f.proname AS "function"
    FROM pg_trigger g JOIN tables t ON t.oid = g.tgrelid JOIN pg_proc f ON f.oid = g.tgfoid WHERE NOT g.tgisinternal`)},
  'functions', ${toJsonArray(`
    SELECT DISTINCT f.proname AS name, CASE WHEN l.lanname IN ('sql', 'plpgsql') THEN nullif(f.prosrc, '') END AS body
    FROM pg_proc f JOIN pg_language l ON l.oid = f.prolang
    WHERE f.pronamespace IN (SELECT oid FROM spaces) AND l.lanname NOT IN ('c', 'internal') AND NOT EXISTS (
      SELECT FROM pg_depend d WHERE d.classid = f.tableoid AND d.objid = f.oid AND d.deptype = 'e')`)}
)::text AS catalog`;

/** Reads how the tables affect each other from the primary's catalog. */
export function readTableCatalog(dataSource: DataSource): Promise<TableCatalog> {
  return withCatalogClient(dataSource, async (client) => {
    const { rows } = await client.query<{ catalog: string }>(SELECT_CATALOG);
    return JSON.parse(rows[0]!.catalog) as TableCatalog;
  });
}

/** An expression for the rows of a SELECT, as a JSON array of objects. */
function toJsonArray(select: string): string {
  return `(SELECT coalesce(json_agg(it), '[]') FROM (${select}) it)`;
}
