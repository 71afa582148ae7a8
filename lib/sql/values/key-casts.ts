import type { DataSource, EntityMetadata } from "typeorm";
import type { ValueType } from "../../metadata/value-type";
import { quoteIdentifier, type Sql, sql } from "../fragment";

const isWhole = ({ kind }: ValueType): boolean => kind === "int" || kind === "bigint";

/**
 * Brings a polymorphic key to the type of the column that it is compared with, so that column's index applies. Text
 * that is no such key becomes NULL: one bad row must not fail the statement.
 */
export function castKey(value: Sql, from: ValueType, to: ValueType): Sql {
  if (from.kind === to.kind || (isWhole(from) && isWhole(to))) return value;
  const text = sql`(${value})::text`;
  if (to.kind === "uuid") {
    return sql`CASE WHEN ${text} ~ '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$' THEN ${text}::uuid END`;
  }
  if (!isWhole(to)) return text;
  const inRange = sql`CASE WHEN abs(${text}::numeric) <= 9223372036854775807 THEN ${text}::bigint END`;
  return sql`CASE WHEN ${text} ~ '^(0|-?[1-9][0-9]{0,18})$' THEN ${inRange} END`;
}

type ColumnMetadata = EntityMetadata["columns"][number];

/** The types that columns really have, where their tables exist. An existing database may differ from the mapping. */
export async function inspectColumnTypes(
  dataSource: DataSource,
  columns: readonly ColumnMetadata[],
): Promise<Map<ColumnMetadata, string>> {
  if (columns.length === 0) return new Map();
  const tables = columns.map(({ entityMetadata: { schema, tableName } }) =>
    [...(schema ? [schema] : []), tableName].map(quoteIdentifier).join("."),
  );
  const rows = await dataSource.query<{ position: number; type: string }[]>(
    `SELECT c.n::int - 1 AS position, format_type(a.atttypid, NULL) AS type
     FROM unnest($1::text[], $2::text[]) WITH ORDINALITY c(relation, name, n)
     JOIN pg_attribute a ON a.attrelid = to_regclass(c.relation) AND a.attname = c.name`,
    [tables, columns.map(({ databaseName }) => databaseName)],
  );
  return new Map(rows.map(({ position, type }) => [columns[position]!, type]));
}
