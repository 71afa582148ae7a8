import type { DataSource } from "typeorm";

/** A table's columns that a B-tree can order, quoted for SQL. */
export interface IndexableTable {
  name: string;
  primaryKey: string[];
  /** The columns that refer to another row, with or without a constraint. */
  foreignKeys: string[];
  others: string[];
}

/** Gives the indexes of one table, each as what follows `CREATE INDEX ON table`. */
export type IndexChooser = (table: IndexableTable) => string[];

/** Every column alone, and composite indexes that serve a page of the table or of one parent. */
export function chooseUsualIndexes({ primaryKey, foreignKeys, others }: IndexableTable): string[] {
  const key = primaryKey.join(", ");
  const leading = others.slice(0, 3);
  return [
    ...[...foreignKeys, ...others].map((column) => `(${column})`),
    ...leading.map((column) => `(${column} DESC NULLS LAST, ${key})`),
    ...foreignKeys.flatMap((foreignKey) => leading.map((column) => `(${foreignKey}, ${column}, ${key})`)),
  ];
}

/** Drops every index that enforces nothing, such as those that `@BelongsTo` declares. */
export async function dropIndexes(dataSource: DataSource): Promise<void> {
  const indexes: { name: string }[] = await dataSource.query(`
    SELECT indexrelid::regclass::text AS name
    FROM pg_index JOIN pg_class ON pg_class.oid = indrelid
    WHERE relnamespace = 'public'::regnamespace AND NOT indisunique`);
  if (indexes.length > 0) await dataSource.query(`DROP INDEX ${indexes.map(({ name }) => name).join(", ")}`);
}

/** Creates the chosen indexes on every table, and returns the statements that did so. */
export async function createIndexes(dataSource: DataSource, choose: IndexChooser): Promise<string[]> {
  const tables = await readTables(dataSource);
  const statements = tables.flatMap((table) => choose(table).map((index) => `CREATE INDEX ON ${table.name} ${index}`));
  await dataSource.query(statements.join(";"));
  return statements;
}

interface CatalogColumn {
  table: string;
  name: string;
  isPrimary: boolean;
}

async function readTables(dataSource: DataSource): Promise<IndexableTable[]> {
  const columns: CatalogColumn[] = await dataSource.query(`
    SELECT attrelid::regclass::text AS "table", quote_ident(attname) AS name, attnum = ANY (conkey) AS "isPrimary"
    FROM pg_attribute
    JOIN pg_constraint ON conrelid = attrelid AND contype = 'p'
    JOIN pg_type ON pg_type.oid = atttypid
    WHERE connamespace = 'public'::regnamespace AND attnum > 0
      AND (typcategory IN ('B', 'D', 'E', 'N', 'S') OR typname IN ('uuid', 'bytea'))
    ORDER BY 1, attnum`);
  const isForeignKey = ({ name }: CatalogColumn) => /(Id"|_id)$/.test(name);
  return [...new Set(columns.map(({ table }) => table))].map((name) => {
    const own = columns.filter(({ table }) => table === name);
    const namesWhere = (test: (column: CatalogColumn) => boolean) => own.filter(test).map((column) => column.name);
    return {
      name,
      primaryKey: namesWhere((column) => column.isPrimary),
      foreignKeys: namesWhere(isForeignKey),
      others: namesWhere((column) => !column.isPrimary && !isForeignKey(column)),
    };
  });
}
