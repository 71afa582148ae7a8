import type { QueryRunner } from "typeorm";
import type { WriteFailure } from "../write-errors";

// A unique or exclusion constraint has the name of its index. A foreign key has a copy for each partition at either end.
const NAMES = `
WITH RECURSIVE given AS (
  SELECT c.oid, c.relname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE n.nspname = $1::name AND c.relname IN ($2::name, $3::name)
), relations AS (
  SELECT oid FROM given
  UNION SELECT parent.oid FROM relations r, LATERAL (
    SELECT inhparent AS oid FROM pg_inherits WHERE inhrelid = r.oid
    UNION SELECT w.ev_class FROM pg_depend d JOIN pg_rewrite w ON w.oid = d.objid AND w.ev_type = '1'
    WHERE d.classid = 'pg_rewrite'::regclass AND d.refclassid = 'pg_class'::regclass AND d.refobjid = r.oid
  ) parent
), constraints AS (
  SELECT conname, conparentid FROM pg_constraint WHERE conname = $3::name AND conrelid IN (SELECT oid FROM given)
  UNION SELECT p.conname, p.conparentid FROM pg_constraint p JOIN constraints c ON c.conparentid = p.oid
)
SELECT c.relname::text AS name, c.relkind IN ('i', 'I') AS "isConstraint" FROM relations JOIN pg_class c USING (oid)
UNION SELECT conname::text, true FROM constraints`;

/**
 * PostgreSQL names the partition that refused a row, and that partition's copy of the constraint. This adds the names
 * of their parents, and of the views that show the table. It asks each time, since partitions come and go while the app runs.
 */
export async function addParentNames(
  runner: QueryRunner,
  failure: WriteFailure,
): Promise<WriteFailure> {
  const { schema, tables, constraints } = failure;
  const rows = (await runner.query(NAMES, [schema, tables[0], constraints[0] ?? null])) as {
    name: string;
    isConstraint: boolean;
  }[];
  return {
    ...failure,
    tables: [...tables, ...rows.filter((it) => !it.isConstraint).map(({ name }) => name)],
    constraints: [...constraints, ...rows.filter((it) => it.isConstraint).map(({ name }) => name)],
  };
}
