import type { PoolClient } from "pg";
import type { DataSource, EntityMetadata } from "typeorm";
import { groupBy } from "../../../util/collections";
import { getEntityTableParameters } from "./entity-tables";

type ColumnMetadata = EntityMetadata["columns"][number];

/** A collation under which texts with different bytes can be equal. */
export interface NondeterministicCollation {
  readonly ignoresCase: boolean;
  /** PostgreSQL 18 supports LIKE for such collations. No version supports ILIKE. */
  readonly supportsLike: boolean;
}

/** The properties of a column that only the database's catalog has, and TypeORM's mapping lacks. */
export interface ColumnFacts {
  readonly collation: NondeterministicCollation | undefined;
  /** Whether the type is `json` or `jsonb` and not an array, whatever the mapping declares. */
  readonly isSingleJson: boolean;
}

const factsByColumn = new WeakMap<ColumnMetadata, ColumnFacts>();

// If the search path has no such table, a table of that name in any schema counts, because it may
// be a tenant's.
const SELECT_COLUMNS = `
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

/**
 * Returns the facts of a JSON column or of one with a nondeterministic collation. Other columns
 * have none, and neither has any column if the schema was built without a connection.
 */
export function findColumnFacts(metadata: ColumnMetadata): ColumnFacts | undefined {
  return factsByColumn.get(metadata);
}

/**
 * Reads the facts of all entities' columns from the catalog, and stores them for `findColumnFacts`.
 */
export async function readColumnFacts(client: PoolClient, dataSource: DataSource): Promise<void> {
  const { entityMetadatas } = dataSource;
  const parameters = getEntityTableParameters(dataSource);
  const { rows } = await client.query<ColumnRow>(SELECT_COLUMNS, parameters);

  const collations = new Map<string | null, NondeterministicCollation>();
  for (const row of rows) {
    if (row.collation === null || collations.has(row.collation)) continue;
    collations.set(row.collation, await describeCollation(client, row));
  }

  const rowsByTable = groupBy(rows, (row) => row.path);
  for (const { tablePath, columns } of entityMetadatas) {
    const tableRows = rowsByTable.get(tablePath) ?? [];
    for (const column of columns) {
      const row = tableRows.find((candidate) => candidate.name === column.databaseName);
      if (row) {
        const collation = collations.get(row.collation);
        factsByColumn.set(column, { collation, isSingleJson: row.isSingleJson });
      } else {
        factsByColumn.delete(column);
      }
    }
  }
}

async function describeCollation(
  client: PoolClient,
  row: ColumnRow,
): Promise<NondeterministicCollation> {
  // A role may use a column and yet lack the privilege to name its collation. The collation is then
  // assumed to ignore case, as nearly all nondeterministic ones do.
  const ignoresCase = row.canNameCollation ? `'a' = 'A' COLLATE ${row.collation}` : "TRUE";
  const supportsLike = "current_setting('server_version_num')::int >= 180000";
  const { rows } = await client.query<NondeterministicCollation>(
    `SELECT ${ignoresCase} AS "ignoresCase", ${supportsLike} AS "supportsLike"`,
  );
  return rows[0]!;
}
