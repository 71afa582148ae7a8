import type { PoolClient } from "pg";
import type { QueryRunner } from "typeorm";
import type { Model } from "../../../model/model";
import type { TableTraits } from "../../catalog";
import { quoteTableName } from "../quoting";

interface TraitsRow extends TableTraits {
  readonly isView: boolean;
}

// `ON CONFLICT DO NOTHING` skips a duplicate if the table has a unique index, but no deferrable one
// and no rule. A row type has its table's name, but a built-in type such as `line` may hide it.
const SELECT_TRAITS = `
SELECT c.relkind = 'v' AS "isView",
  CASE WHEN to_regtype($1::text) = c.reltype THEN $1 ELSE c.reltype::regtype::text END AS "rowType",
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

/**
 * Reads the traits of a model's table in the runner's transaction. Like the catalog queries of the
 * build, this query bypasses TypeORM's query log.
 */
export async function readTableTraits(runner: QueryRunner, model: Model): Promise<TableTraits> {
  const table = quoteTableName(model);
  const client = (await runner.connect()) as PoolClient;
  const { rows } = await client.query<TraitsRow>(SELECT_TRAITS, [table]);
  const { isView, ...traits } = rows[0]!;
  if (isView && traits.canLockRows) traits.canLockRows = await canLockView(runner, table);
  return traits;
}

/**
 * Counts the rows that this transaction has inserted into a table and those that inherit from it.
 */
export async function countInsertedRows(runner: QueryRunner, model: Model): Promise<number> {
  const table = quoteTableName(model);
  const [row] = (await runner.query(COUNT_INSERTED_ROWS, [table])) as [{ count: number }];
  return row.count;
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
