import { DataSource, type EntityManager } from "typeorm";
import { groupBy } from "../../../util/collections";
import {
  SELECT_COLUMNS,
  SELECT_FOREIGN_KEYS,
  SELECT_INDEXES,
  SELECT_SCHEMAS,
  SELECT_TABLES,
  SELECT_TYPES,
} from "./catalog-statements";
import { type CatalogType, resolveType, type TypeRow } from "./catalog-types";

/** The tables and views of a database, as its system catalog describes them. */
export interface Catalog {
  /** All schemas that can be read, whether they were requested or not. */
  readonly schemas: readonly string[];
  readonly tables: readonly CatalogTable[];
}

/** A table or a view. */
export interface CatalogTable {
  readonly id: string;
  readonly schema: string;
  readonly name: string;
  readonly kind: "table" | "view" | "materialized view";
  readonly comment: string | null;
  /** The name of the partitioned table, if this is a partition. */
  readonly partitionOf: string | null;
  /** The extension that owns the table, if any. */
  readonly extension: string | null;
  /** False only for a materialized view that has no data until it is refreshed. */
  readonly isPopulated: boolean;
  readonly columns: readonly CatalogColumn[];
  /** The index of the primary key comes first. */
  readonly indexes: readonly CatalogIndex[];
  readonly foreignKeys: readonly CatalogForeignKey[];
}

/** A column of a table or a view. */
export interface CatalogColumn {
  readonly name: string;
  /** The type in PostgreSQL's own notation, such as `character varying(20)`. */
  readonly declaredType: string;
  /** `undefined` for a type that TypeORM cannot map, or that the driver cannot read. */
  readonly type: CatalogType | undefined;
  readonly nullable: boolean;
  /** Whether the connected role may select the column. */
  readonly isReadable: boolean;
  /** The default value, or the expression of a generated column. */
  readonly expression: string | null;
  readonly generation: "serial" | "ALWAYS" | "BY DEFAULT" | "stored" | "virtual" | null;
  readonly comment: string | null;
}

/** An index, which may belong to a primary key or a unique constraint. */
export interface CatalogIndex {
  readonly name: string;
  readonly role: "primary" | "constraint" | "index";
  readonly isUnique: boolean;
  /** Whether it is a B-tree or hash index without expressions, and so serves equality searches. */
  readonly isPlain: boolean;
  readonly columns: readonly string[];
  /** The condition of a partial index. */
  readonly where: string | null;
}

/** A foreign key constraint. */
export interface CatalogForeignKey {
  readonly name: string;
  readonly columns: readonly string[];
  readonly targetId: string;
  readonly targetName: string;
  readonly targetColumns: readonly string[];
  readonly onDelete: string | null;
  readonly onUpdate: string | null;
  /** Whether every stored row is known to satisfy the constraint. */
  readonly isValidated: boolean;
}

type WithTableId<T> = T & { readonly tableId: string };

type TableRow = Omit<CatalogTable, "columns" | "indexes" | "foreignKeys">;

interface ColumnRow extends Omit<CatalogColumn, "type"> {
  readonly typeId: string;
  readonly modifier: number;
  readonly dimensions: number;
}

const CONNECT_TIMEOUT_MS = 10_000;

/** Reads the tables and views of these schemas from one snapshot, in a read-only transaction. */
export async function readCatalog(url: string, schemas: readonly string[]): Promise<Catalog> {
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

async function readSnapshot(manager: EntityManager, schemas: readonly string[]): Promise<Catalog> {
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
