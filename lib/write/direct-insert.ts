import type { EntityMetadata } from "typeorm";
import { getOrCreate } from "../metadata/collections";
import type { Column, Model } from "../model/model";
import { insertRows, isPlainParameter } from "../query/write-statements";
import { isListenedTo } from "../model/listeners";
import type { WriteTransaction } from "./write-transaction";

type ColumnMetadata = Column["metadata"];

/** The columns that TypeORM's own insert would name, and those that it would read back. */
interface Layout {
  readonly inserted: readonly ColumnMetadata[];
  readonly returned: readonly ColumnMetadata[];
}

const layouts = new WeakMap<Model, Layout | undefined>();

/**
 * `save` takes longer to work out an insert than the database takes to run it. Where no listener, subscriber or cascade
 * could tell the difference, this does the same without it. Otherwise it does nothing, and gives false.
 */
export async function insertDirectly(
  transaction: WriteTransaction,
  model: Model,
  entities: readonly object[],
): Promise<boolean> {
  const { dataSource } = transaction.operation.runtime.database;
  const { driver } = dataSource;
  const { metadata } = model;
  const layout = getOrCreate(layouts, model, () => layoutOf(model));
  if (!layout || isListenedTo(dataSource, model, "Insert") || !entities.every((it) => standsAlone(metadata, it)))
    return false;
  const { inserted, returned } = layout;
  const given = entities.map((entity) => inserted.map((column) => column.getEntityValue(entity) as unknown));
  // To TypeORM, a function is a piece of SQL.
  if (given.some((values) => values.some((value) => typeof value === "function"))) return false;
  const rows = given.map((values) =>
    inserted.map((column, index) => {
      const value = driver.preparePersistentValue(values[index], column) as unknown;
      return column.isVersion && value === undefined ? 1 : value;
    }),
  );
  const records = await transaction.run(insertRows(model, namesOf(inserted), rows, namesOf(returned)));
  entities.forEach((entity, row) => {
    for (const [index, column] of returned.entries()) {
      // A trigger that sends the row elsewhere returns none.
      const value = records[row]?.[`c${index}`];
      if (value !== undefined)
        column.setEntityValue(entity, value === null ? null : driver.prepareHydratedValue(value, column));
    }
    for (const column of metadata.columns) {
      if (column.isNullable && !column.isVirtual && column.getEntityValue(entity) === undefined)
        column.setEntityValue(entity, null);
    }
  });
  return true;
}

function layoutOf({ metadata, columns }: Model): Layout | undefined {
  const stored = metadata.columns.filter(({ isVirtualProperty }) => !isVirtualProperty);
  const inserted = stored.filter((it) => it.isInsert && !(it.isGenerated && it.generationStrategy === "increment"));
  const returned = metadata.getInsertionReturningColumns();
  const isPlain =
    !metadata.treeType &&
    !metadata.discriminatorColumn &&
    inserted.length > 0 &&
    new Set(namesOf(stored)).size === stored.length &&
    columns.every(isPlainParameter) &&
    returned.every(({ relationMetadata }) => !relationMetadata);
  return isPlain ? { inserted, returned } : undefined;
}

/** Whether saving the entity writes only its own row. A constructor or a setter may have given it related entities. */
function standsAlone({ relations }: EntityMetadata, entity: object): boolean {
  return relations.every((relation) => {
    const value = relation.getEntityValue(entity) as unknown;
    if (value === undefined || value === null || (Array.isArray(value) && value.length === 0)) return true;
    return relation.isWithJoinColumn && !relation.isLazy && !relation.isCascadeInsert && !relation.isCascadeUpdate;
  });
}

function namesOf(columns: readonly ColumnMetadata[]): string[] {
  return columns.map(({ databaseName }) => databaseName);
}
