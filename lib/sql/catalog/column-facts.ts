import type { PoolClient } from "pg";
import type { DataSource, EntityMetadata } from "typeorm";
import { groupBy } from "../../util/collections";
import { quoteIdentifier } from "../fragment";

type ColumnMetadata = EntityMetadata["columns"][number];

/** A collation under which texts with different bytes can be equal. */
export interface NondeterministicCollation {
  readonly ignoresCase: boolean;
  /** PostgreSQL 18 has LIKE for such collations. No version has ILIKE. */
  readonly supportsLike: boolean;
}

/** What the database knows of a column, and its mapping does not tell. */
export interface ColumnFacts {
  readonly collation: NondeterministicCollation | undefined;
  /** Whether it is `json` or `jsonb` and no array, whatever the mapping says. */
  readonly isSingleJson: boolean;
}

const factsByColumn = new WeakMap<ColumnMetadata, ColumnFacts>();

/** Gives nothing for most columns, and for all in a build without a connection. */
export function findColumnFacts(metadata: ColumnMetadata): ColumnFacts | undefined {
  return factsByColumn.get(metadata);
}

// Where the search path has no such table, a namesake in any schema counts, since it may be a tenant's.
const COLUMNS = `
SELECT given.path, a.attname AS name, l.oid::regcollation::text AS collation,
  has_schema_privilege(l.collnamespace, 'USAGE') AS "canNameCollation",
  a.atttypid IN ('json'::regtype, 'jsonb'::regtype) AS "isSingleJson"
FROM unnest($1::text[], $2::text[], $3::text[], $4::text[]) given(path, schema, name, quoted)
JOIN pg_class c ON c.relname = given.name::name
JOIN pg_namespace n ON n.oid = c.relnamespace
JOIN pg_attribute a ON a.attrelid = c.oid AND NOT a.attisdropped
LEFT JOIN pg_collation l ON l.oid = a.attcollation AND NOT l.collisdeterministic
WHERE (l.oid IS NOT NULL OR a.atttypid IN ('json'::regtype, 'jsonb'::regtype))
  AND CASE
    WHEN given.schema IS NULL THEN c.oid = coalesce(to_regclass(given.quoted)::oid, c.oid)
    ELSE n.nspname = given.schema::name END`;

interface ColumnRow {
  readonly path: string;
  readonly name: string;
  /** Quoted and qualified by the database. */
  readonly collation: string | null;
  readonly canNameCollation: boolean | null;
  readonly isSingleJson: boolean;
}

/** Reads the catalog for `findColumnFacts`. */
export async function readColumnFacts(
  client: PoolClient,
  { entityMetadatas: tables }: DataSource,
): Promise<void> {
  const { rows } = await client.query<ColumnRow>(COLUMNS, [
    tables.map(({ tablePath }) => tablePath),
    tables.map(({ schema }) => schema || undefined),
    tables.map(({ tableName }) => tableName),
    tables.map(({ tableName }) => quoteIdentifier(tableName)),
  ]);
  const collations = new Map<string | null, NondeterministicCollation>();
  for (const row of rows) {
    if (row.collation === null || collations.has(row.collation)) continue;
    collations.set(row.collation, await describeCollation(client, row));
  }
  const rowsByTable = groupBy(rows, ({ path }) => path);
  for (const { tablePath, columns } of tables) {
    for (const column of columns) {
      const row = rowsByTable.get(tablePath)?.find(({ name }) => name === column.databaseName);
      if (row) {
        factsByColumn.set(column, {
          collation: collations.get(row.collation),
          isSingleJson: row.isSingleJson,
        });
      } else factsByColumn.delete(column);
    }
  }
}

async function describeCollation(
  client: PoolClient,
  row: ColumnRow,
): Promise<NondeterministicCollation> {
  // A role can use a column without the right to name its collation. Nearly all such collations ignore case.
  const ignoresCase = row.canNameCollation ? `'a' = 'A' COLLATE ${row.collation}` : "TRUE";
  const supportsLike = "current_setting('server_version_num')::int >= 180000";
  const { rows } = await client.query<NondeterministicCollation>(
    `SELECT ${ignoresCase} AS "ignoresCase", ${supportsLike} AS "supportsLike"`,
  );
  return rows[0]!;
}
