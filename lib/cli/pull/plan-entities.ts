import type { CatalogColumn, CatalogIndex, CatalogTable } from "../../dialect/database-description";
import { isReservedProperty } from "../reserved-names";
import { isSecret } from "../secret-names";
import { NameSet, SchemaNames, toClassName, toPropertyName } from "./names";
import {
  type ColumnPlan,
  type EntityClassPlan,
  isUniqueKey,
  type MappedColumn,
  type Note,
} from "./plan";
import { planRelations } from "./plan-relations";

/** The tables in which ORMs and migration tools keep their own records. */
const TOOL_TABLES = new Set([
  "typeorm_metadata",
  "query-result-cache",
  "_prisma_migrations",
  "knex_migrations",
  "knex_migrations_lock",
  "schema_migrations",
  "ar_internal_metadata",
  "flyway_schema_history",
  "django_migrations",
  "alembic_version",
  "SequelizeMeta",
  "__EFMigrationsHistory",
  "databasechangelog",
  "databasechangeloglock",
]);

/** The columns of the table `migrations` in TypeORM and in Laravel. */
const MIGRATION_COLUMNS = ["id,timestamp,name", "id,migration,batch"];

/** Decides which classes, properties and relations to write for these tables. */
export function planEntities(tables: readonly CatalogTable[]): {
  entities: EntityClassPlan[];
  notes: Note[];
} {
  const notes: Note[] = [];
  const pulledTables: CatalogTable[] = [];
  for (const table of tables) {
    const reason = findReasonToSkip(table);
    if (reason) notes.push({ kind: "skipped", table, text: reason });
    else pulledTables.push(table);
  }

  // All classes are named before any property, so that they take precedence over enum types.
  const schemas = [...new Set(tables.map((table) => table.schema))];
  const names = new SchemaNames(schemas);
  const classNames = new Map<CatalogTable, string>();
  for (const table of pulledTables.toSorted((a, b) => compareNamingOrder(a, b, schemas))) {
    classNames.set(table, names.claimClass(table));
  }

  const entities = pulledTables.map((table) =>
    planEntity(table, classNames.get(table)!, names, notes),
  );
  planRelations(entities, notes);
  return { entities, notes };
}

function findReasonToSkip(table: CatalogTable): string | undefined {
  const { partitionOf, extension, columns } = table;
  if (partitionOf !== null) return `it is a partition, whose rows are read through ${partitionOf}`;
  if (extension !== null) return `it belongs to the extension ${extension}`;
  if (isToolTable(table)) return "it holds a tool's own records";

  const isUnreadable = columns.length > 0 && columns.every((column) => !column.isReadable);
  if (isUnreadable) return "this role may not read it";
  if (!columns.some(canBeExposed)) return "it has no column that could be exposed";
  return undefined;
}

function isToolTable({ name, columns }: CatalogTable): boolean {
  if (name !== "migrations") return TOOL_TABLES.has(name);
  const columnNames = columns.map((column) => column.name);
  return MIGRATION_COLUMNS.includes(columnNames.join());
}

function canBeExposed(column: CatalogColumn): boolean {
  return isMapped(column) && !isSecret(column.name, column.type.kind);
}

function isMapped(column: CatalogColumn): column is MappedColumn {
  return column.isReadable && column.type !== undefined;
}

/**
 * Decides which of two tables chooses its class name first. Shorter names go first, so that a class
 * `PostWhere` cannot take the name of one of `Post`'s types. Ties are broken by the order of the
 * schemas, then tables before views, and then by the larger number of columns.
 */
function compareNamingOrder(a: CatalogTable, b: CatalogTable, schemas: readonly string[]): number {
  const byNameLength = toClassName(a.name).length - toClassName(b.name).length;
  if (byNameLength !== 0) return byNameLength;
  const bySchema = schemas.indexOf(a.schema) - schemas.indexOf(b.schema);
  if (bySchema !== 0) return bySchema;
  if (a.kind === "table" && b.kind !== "table") return -1;
  if (a.kind !== "table" && b.kind === "table") return 1;
  return b.columns.length - a.columns.length;
}

function planEntity(
  table: CatalogTable,
  className: string,
  names: SchemaNames,
  notes: Note[],
): EntityClassPlan {
  if (className !== toClassName(table.name)) {
    notes.push({ kind: "renamed", table, text: `its name is taken, so the class is ${className}` });
  }

  const properties = new NameSet(isReservedProperty);
  const columns: ColumnPlan[] = [];
  for (const column of table.columns) {
    if (isMapped(column)) {
      const property = names.claimProperty(className, properties, column);
      columns.push(planColumn(table, column, property, notes));
    } else {
      notes.push({ kind: "skipped", table, part: column.name, text: explainUnmapped(column) });
    }
  }

  const key = planKey(table, columns, notes);
  if (!table.isPopulated) {
    notes.push({ kind: "note", table, text: "it cannot be read until it is refreshed" });
  }
  return { table, className, columns, key, properties, relations: [], isModel: true };
}

function planColumn(
  table: CatalogTable,
  column: MappedColumn,
  property: string,
  notes: Note[],
): ColumnPlan {
  const part = column.name;
  if (property !== toPropertyName(column.name)) {
    notes.push({ kind: "renamed", table, part, text: `its name is taken, so it is ${property}` });
  }
  const isHidden = isSecret(column.name, column.type.kind);
  if (isHidden) notes.push({ kind: "hidden", table, part, text: "it is named like a secret" });
  return { ...column, property, isHidden };
}

function explainUnmapped({ isReadable, declaredType }: CatalogColumn): string {
  return isReadable ? `its type ${declaredType} cannot be mapped` : "this role may not read it";
}

/** Returns the columns of the first index that can be a key. The primary key's index is first. */
function planKey(table: CatalogTable, columns: readonly ColumnPlan[], notes: Note[]): ColumnPlan[] {
  if (table.kind !== "table") return [];

  const index = table.indexes.find((candidate) => canBeKey(candidate, columns));
  if (!index) {
    const text = "it has no key, so it is mapped as a view, without @Find";
    notes.push({ kind: "note", table, text });
    return [];
  }
  if (index.role !== "primary") {
    const text = `its key is taken from the unique index ${index.name}`;
    notes.push({ kind: "note", table, text });
  }
  return getIndexedColumns(index, columns);
}

/** An index can be the key if it is unique, and all its columns are mapped and not nullable. */
function canBeKey(index: CatalogIndex, columns: readonly ColumnPlan[]): boolean {
  if (!isUniqueKey(index)) return false;
  const usableColumns = getIndexedColumns(index, columns).filter((column) => !column.nullable);
  return usableColumns.length === index.columns.length;
}

function getIndexedColumns(index: CatalogIndex, columns: readonly ColumnPlan[]): ColumnPlan[] {
  return columns.filter((column) => index.columns.includes(column.name));
}
