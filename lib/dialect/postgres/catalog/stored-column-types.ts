import type { DataSource, EntityMetadata } from "typeorm";
import { quoteTableName } from "../quoting";

type ColumnMetadata = EntityMetadata["columns"][number];

/**
 * The types that columns really have, where their tables exist. An existing database may differ
 * from the mapping.
 */
export async function readColumnTypes(
  dataSource: DataSource,
  columns: readonly ColumnMetadata[],
): Promise<Map<ColumnMetadata, string>> {
  if (columns.length === 0) return new Map();
  const tables = columns.map(({ entityMetadata }) => quoteTableName({ metadata: entityMetadata }));
  const rows = await dataSource.query<{ position: number; type: string }[]>(
    `SELECT c.n::int - 1 AS position, format_type(a.atttypid, NULL) AS type
     FROM unnest($1::text[], $2::text[]) WITH ORDINALITY c(relation, name, n)
     JOIN pg_attribute a ON a.attrelid = to_regclass(c.relation) AND a.attname = c.name`,
    [tables, columns.map(({ databaseName }) => databaseName)],
  );
  return new Map(rows.map(({ position, type }) => [columns[position]!, type]));
}
