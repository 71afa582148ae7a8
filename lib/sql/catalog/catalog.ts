import { DataSource } from "typeorm";
import { groupBy } from "../../util/collections";
import { COLUMNS, FOREIGN_KEYS, INDEXES, SCHEMAS, TABLES, TYPES } from "./catalog-statements";
import { type CatalogType, resolveType, type TypeRow } from "./catalog-types";

/** What a database says about its own tables. */
export interface Catalog {
  /** Every schema that could have been asked for. */
  readonly schemas: readonly string[];
  readonly tables: readonly CatalogTable[];
}

export interface CatalogTable {
  readonly id: string;
  readonly schema: string;
  readonly name: string;
  readonly kind: "table" | "view" | "materialized view";
  readonly comment: string | null;
  readonly partitionOf: string | null;
  /** The extension that owns it. */
  readonly extension: string | null;
  readonly isPopulated: boolean;
  readonly columns: readonly CatalogColumn[];
  /** The primary key's comes first. */
  readonly indexes: readonly CatalogIndex[];
  readonly foreignKeys: readonly CatalogForeignKey[];
}

export interface CatalogColumn {
  readonly name: string;
  /** The type as the database spells it. */
  readonly declaredType: string;
  /** Absent for a type that TypeORM cannot map, or the driver cannot read. */
  readonly type: CatalogType | undefined;
  readonly nullable: boolean;
  readonly isReadable: boolean;
  /** The default, or what a computed column is computed from. */
  readonly expression: string | null;
  readonly generation: "serial" | "ALWAYS" | "BY DEFAULT" | "stored" | "virtual" | null;
  readonly comment: string | null;
}

export interface CatalogIndex {
  readonly name: string;
  readonly role: "primary" | "constraint" | "index";
  readonly isUnique: boolean;
  /** Whether it is an index on columns alone, which serves a search for equal values. */
  readonly isPlain: boolean;
  readonly columns: readonly string[];
  readonly where: string | null;
}

export interface CatalogForeignKey {
  readonly name: string;
  readonly columns: readonly string[];
  readonly targetId: string;
  readonly targetName: string;
  readonly targetColumns: readonly string[];
  readonly onDelete: string | null;
  readonly onUpdate: string | null;
  /** Whether every stored row is known to obey it. */
  readonly isValidated: boolean;
}

type Owned<T> = T & { readonly tableId: string };
type ColumnRow = Omit<CatalogColumn, "type"> & {
  typeId: string;
  modifier: number;
  dimensions: number;
};
type TableRow = Omit<CatalogTable, "columns" | "indexes" | "foreignKeys">;

const CONNECT_TIMEOUT_MS = 10_000;

/** Reads the tables and views of these schemas, from one snapshot, in a transaction that cannot write. */
export async function readCatalog(url: string, schemas: readonly string[]): Promise<Catalog> {
  const dataSource = new DataSource({
    type: "postgres",
    url,
    installExtensions: false,
    connectTimeoutMS: CONNECT_TIMEOUT_MS,
  });
  await dataSource.initialize();
  try {
    return await dataSource.transaction("REPEATABLE READ", async (manager) => {
      await manager.query("SET TRANSACTION READ ONLY");
      const rows = <T>(statement: string): Promise<T[]> => manager.query<T[]>(statement, [schemas]);
      const types = new Map((await manager.query<TypeRow[]>(TYPES)).map((type) => [type.id, type]));
      const columnsOf = byTable(await rows<Owned<ColumnRow>>(COLUMNS));
      const indexesOf = byTable(await rows<Owned<CatalogIndex>>(INDEXES));
      const foreignKeysOf = byTable(await rows<Owned<CatalogForeignKey>>(FOREIGN_KEYS));
      const tables = (await rows<TableRow>(TABLES)).map((table) => ({
        ...table,
        columns: columnsOf(table).map(({ typeId, modifier, dimensions, ...column }) => ({
          ...column,
          type: dimensions > 1 ? undefined : resolveType(types, typeId, modifier),
        })),
        indexes: indexesOf(table),
        foreignKeys: foreignKeysOf(table),
      }));
      return {
        schemas: (await manager.query<{ name: string }[]>(SCHEMAS)).map(({ name }) => name),
        tables,
      };
    });
  } finally {
    await dataSource.destroy();
  }
}

function byTable<T>(rows: readonly Owned<T>[]): (table: TableRow) => T[] {
  const groups = groupBy(rows, ({ tableId }) => tableId);
  return ({ id }) => groups.get(id) ?? [];
}
