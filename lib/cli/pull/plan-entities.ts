import type { CatalogColumn, CatalogIndex, CatalogTable } from "../../sql/catalog/catalog";
import { isSecret } from "../secret-names";
import { isReservedProperty, NameSet, SchemaNames, toClassName, toPropertyName } from "./names";
import type { ColumnPlan, EntityClassPlan, MappedColumn, Note } from "./plan";
import { planRelations } from "./plan-relations";

const BOOKKEEPING = new Set([
  ...[
    "typeorm_metadata",
    "query-result-cache",
    "_prisma_migrations",
    "knex_migrations",
    "knex_migrations_lock",
  ],
  ...[
    "schema_migrations",
    "ar_internal_metadata",
    "flyway_schema_history",
    "django_migrations",
    "alembic_version",
  ],
  ...["SequelizeMeta", "__EFMigrationsHistory", "databasechangelog", "databasechangeloglock"],
]);

/** The columns of the table `migrations` in TypeORM and in Laravel. */
const MIGRATION_COLUMNS = ["id,timestamp,name", "id,migration,batch"];

/** Decides which classes, properties and relations stand for these tables. */
export function planEntities(tables: readonly CatalogTable[]): {
  entities: EntityClassPlan[];
  notes: Note[];
} {
  const notes: Note[] = [];
  const names = new SchemaNames();
  const schemas = [...new Set(tables.map(({ schema }) => schema))];
  const kept = tables.filter((table) => {
    const text = reasonToSkip(table);
    if (text) notes.push({ kind: "skipped", table, text });
    return !text;
  });
  // Classes choose their names before enums do, and `Post` before a `PostWhere` that would take one of its types.
  const precedence = (a: CatalogTable, b: CatalogTable): number =>
    toClassName(a.name).length - toClassName(b.name).length ||
    schemas.indexOf(a.schema) - schemas.indexOf(b.schema) ||
    Number(a.kind !== "table") - Number(b.kind !== "table") ||
    b.columns.length - a.columns.length;
  const classNames = new Map(
    kept.toSorted(precedence).map((it) => [it, names.claimClass(it, schemas.length > 1)]),
  );
  const entities = kept.map((table) => planEntity(table, classNames.get(table)!, names, notes));
  planRelations(entities, notes);
  return { entities, notes };
}

function reasonToSkip({ name, partitionOf, extension, columns }: CatalogTable): string | undefined {
  if (partitionOf !== null) return `it is a partition, whose rows are read through ${partitionOf}`;
  if (extension !== null) return `it belongs to the extension ${extension}`;
  const isMigrations =
    name === "migrations" && MIGRATION_COLUMNS.includes(columns.map((it) => it.name).join());
  if (isMigrations || BOOKKEEPING.has(name)) return "it holds a tool's own records";
  if (columns.length > 0 && !columns.some(({ isReadable }) => isReadable)) {
    return "this role may not read it";
  }
  const isShown = (column: CatalogColumn): boolean =>
    isMapped(column) && !isSecret(column.name, column.type.kind);
  return columns.some(isShown) ? undefined : "it has no column that could be exposed";
}

function isMapped(column: CatalogColumn): column is MappedColumn {
  return column.isReadable && column.type !== undefined;
}

function planEntity(
  table: CatalogTable,
  className: string,
  names: SchemaNames,
  notes: Note[],
): EntityClassPlan {
  const note = (kind: Note["kind"], text: string, part?: string): number =>
    notes.push({ kind, table, text, part });
  if (className !== toClassName(table.name)) {
    note("renamed", `its name is taken, so the class is ${className}`);
  }
  const properties = new NameSet(isReservedProperty);
  const columns = table.columns.flatMap((column): ColumnPlan[] => {
    const { name, isReadable, declaredType } = column;
    if (!isMapped(column)) {
      note(
        "skipped",
        isReadable ? `its type ${declaredType} cannot be mapped` : "this role may not read it",
        name,
      );
      return [];
    }
    const property = names.claimColumn(className, properties, name, column.type.kind === "enum");
    if (property !== toPropertyName(name)) {
      note("renamed", `its name is taken, so it is ${property}`, name);
    }
    const isHidden = isSecret(name, column.type.kind);
    if (isHidden) note("hidden", "it is named like a secret", name);
    return [{ ...column, property, isHidden }];
  });

  const columnsOf = (index: CatalogIndex): ColumnPlan[] =>
    columns.filter(({ name }) => index.columns.includes(name));
  const keyIndex = table.indexes
    .filter((index) => table.kind === "table" && isUniqueKey(index))
    .find(
      (index) =>
        columnsOf(index).filter(({ nullable }) => !nullable).length === index.columns.length,
    );
  if (keyIndex && keyIndex.role !== "primary") {
    note("note", `its key is taken from the unique index ${keyIndex.name}`);
  }
  if (!keyIndex && table.kind === "table") {
    note("note", "it has no key, so it is mapped as a view, without @Find");
  }
  if (!table.isPopulated) note("note", "it cannot be read until it is refreshed");
  const key = keyIndex ? columnsOf(keyIndex) : [];
  return { table, className, columns, key, properties, relations: [], isModel: true };
}

function isUniqueKey({ isUnique, isPlain, where }: CatalogIndex): boolean {
  return isUnique && isPlain && where === null;
}
