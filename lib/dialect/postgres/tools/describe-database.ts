import { DataSource, type EntityManager } from "typeorm";
import { groupBy } from "../../../util/collections";
import type {
  CatalogColumn,
  CatalogForeignKey,
  CatalogIndex,
  CatalogTable,
  DatabaseDescription,
} from "../../database-description";
import {
  SELECT_COLUMNS,
  SELECT_FOREIGN_KEYS,
  SELECT_INDEXES,
  SELECT_SCHEMAS,
  SELECT_TABLES,
  SELECT_TYPES,
} from "./catalog-statements";
import { resolveType, type TypeRow } from "./catalog-types";

type WithTableId<T> = T & { readonly tableId: string };

type TableRow = Omit<CatalogTable, "columns" | "indexes" | "foreignKeys">;

interface ColumnRow extends Omit<CatalogColumn, "type"> {
  readonly typeId: string;
  readonly modifier: number;
  readonly dimensions: number;
}

const CONNECT_TIMEOUT_MS = 10_000;

/** Reads the tables and views of these schemas from one snapshot, in a read-only transaction. */
export async function describeDatabase(
  url: string,
  schemas: readonly string[],
): Promise<DatabaseDescription> {
  const dataSource = new DataSource({
    type: "postgres",
    url,
    installExtensions: false,
    connectTimeoutMS: CONNECT_TIMEOUT_MS,
  });
  await dataSource.initialize();
  try {
    return await dataSource.transaction("REPEATABLE READ", (manager) =>
      readSnapshot(manager, schemas),
    );
  } finally {
    await dataSource.destroy();
  }
}

async function readSnapshot(
  manager: EntityManager,
  schemas: readonly string[],
): Promise<DatabaseDescription> {
  function select<Row>(statement: string): Promise<Row[]> {
    return manager.query<Row[]>(statement, [schemas]);
  }

  await manager.query("SET TRANSACTION READ ONLY");
  const typeRows = await manager.query<TypeRow[]>(SELECT_TYPES);
  const columnRows = await select<WithTableId<ColumnRow>>(SELECT_COLUMNS);
  const indexRows = await select<WithTableId<CatalogIndex>>(SELECT_INDEXES);
  const foreignKeyRows = await select<WithTableId<CatalogForeignKey>>(SELECT_FOREIGN_KEYS);
  const tableRows = await select<TableRow>(SELECT_TABLES);

  const typesById = new Map(typeRows.map((type) => [type.id, type]));
  const columnsByTable = groupBy(columnRows, (row) => row.tableId);
  const indexesByTable = groupBy(indexRows, (row) => row.tableId);
  const foreignKeysByTable = groupBy(foreignKeyRows, (row) => row.tableId);

  const tables = tableRows.map((table) => {
    const columns = columnsByTable.get(table.id) ?? [];
    return {
      ...table,
      columns: columns.map((row) => toColumn(row, typesById)),
      indexes: indexesByTable.get(table.id) ?? [],
      foreignKeys: foreignKeysByTable.get(table.id) ?? [],
    };
  });

  const schemaRows = await manager.query<{ name: string }[]>(SELECT_SCHEMAS);
  return { schemas: schemaRows.map((row) => row.name), tables };
}

function toColumn(row: ColumnRow, typesById: ReadonlyMap<string, TypeRow>): CatalogColumn {
  const { typeId, modifier, dimensions, ...column } = row;
  if (dimensions > 1) return { ...column, type: undefined };
  return { ...column, type: resolveType(typesById, typeId, modifier) };
}
