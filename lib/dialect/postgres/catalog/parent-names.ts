import type { QueryRunner } from "typeorm";
import type { FailureNames } from "../../catalog";

interface NameRow {
  readonly name: string;
  readonly isConstraint: boolean;
}

// A unique or exclusion constraint has the name of its index. A foreign key has a copy for each
// partition, of the referencing table and of the referenced one.
const SELECT_PARENT_NAMES = `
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
 * Adds the names that a model may know the failure's table and constraint by. PostgreSQL reports
 * the partition that rejected a row, and that partition's copy of the constraint. This adds the
 * names of their parents, and of the views that select from the table.
 *
 * The result is not cached, because partitions are created and dropped while the app runs.
 */
export async function addParentNames<T extends FailureNames>(
  runner: QueryRunner,
  failure: T,
): Promise<T> {
  const { schema, tables, constraints } = failure;
  const parameters = [schema, tables[0], constraints[0] ?? null];
  const rows = (await runner.query(SELECT_PARENT_NAMES, parameters)) as NameRow[];

  const allTables = [...tables];
  const allConstraints = [...constraints];
  for (const { name, isConstraint } of rows) {
    if (isConstraint) allConstraints.push(name);
    else allTables.push(name);
  }
  return { ...failure, tables: allTables, constraints: allConstraints };
}
