import type { TableTraits } from "../../dialect/catalog";
import { getDialect } from "../../dialect/get-dialect";
import type { ColumnValue, ResultRow, RowsInsert } from "../../dialect/writes";
import type { Column, Model } from "../../model/model";
import { type EntityColumnValue, readColumn } from "../../query/keys/entity-keys";
import { getOrCreate, groupBy } from "../../util/collections";
import { Cascades } from "../entities/cascades";
import { EntityEvents } from "../entities/entity-events";
import { syncKeyProperties } from "../entities/entity-values";
import type { WriteTransaction } from "../transaction/write-transaction";
import { toColumnValue } from "./column-values";
import { ReturnedValues } from "./returned-values";
import { type RowWriter, splitForStatements } from "./row-writer";
import { getTableTraits } from "./table-traits";
import { checkLinks, incompleteWriteError, type SentRow } from "./write-checks";

/** An entity to insert. Its `sentValues` are the keys of its owners. */
interface NewRow extends SentRow {
  /** The values for the statement, by column name. */
  readonly values: ReadonlyMap<string, ColumnValue>;
}

/** The columns of a model that take part in an insert. */
interface InsertColumns {
  /** The writable columns by name, since subtypes of one table may each declare the same column. */
  readonly writable: ReadonlyMap<string, readonly Column[]>;
  /** The columns that the database may fill. */
  readonly filled: readonly Column[];
}

const insertColumnsByModel = new WeakMap<Model, InsertColumns>();

/**
 * Inserts entities of one model, and copies the values that the database generates to them. It
 * never overwrites a stored row.
 */
export async function insertRows(
  writer: RowWriter,
  model: Model,
  entities: readonly object[],
): Promise<void> {
  const { transaction, trees } = writer;
  const events = new EntityEvents(transaction, model, "Insert");
  const cascades = new Cascades(transaction, model, entities, { areNew: true });
  await events.broadcast("Before", entities, (entity) => [entity]);
  await cascades.saveOwners();

  await trees.beforeInsert(model, entities);
  await sendInserts(transaction, model, entities);
  for (const entity of entities) setMissingColumnsToNull(model, entity);
  await trees.refresh();

  await cascades.saveOtherRelations();
  for (const entity of entities) syncKeyProperties(model, entity);
  await events.broadcast("After", entities, (entity) => {
    const entityId = model.metadata.getEntityIdMap(entity);
    return [entity, entityId];
  });
}

async function sendInserts(
  transaction: WriteTransaction,
  model: Model,
  entities: readonly object[],
): Promise<void> {
  const traits = await getTableTraits(transaction, model);
  const { writable, filled } = getInsertColumns(model);
  // A returned row must pass the table's row-level policy for SELECT, which a plain INSERT need
  // not. So under row-level security, the keys are returned only along with filled columns.
  const withKeys = filled.length > 0 || !traits.hasRowSecurity;
  const returned = new ReturnedValues(transaction, model, traits, filled, { withKeys });
  const maxRows = traits.hasSubtables ? 1 : undefined;

  for (const batch of splitForStatements(model, entities, writable.size, maxRows)) {
    const rows = batch.map((entity) => buildNewRow(model, entity));
    const insert = buildInsert(model, rows, returned);
    let result: ResultRow[] | undefined;
    if (traits.hasSubtables) {
      result = await insertThroughParentTable(transaction, model, insert, traits);
    } else {
      result = await getDialect(model).writes.insert(transaction, model, insert, traits);
    }
    if (!result) continue;
    if (result.length !== rows.length) throw incompleteWriteError(`create this ${model.name}`);

    for (const [index, row] of rows.entries()) {
      const resultRow = result[index]!;
      returned.assignTo(row.entity, resultRow);
      if (row.sentValues.size > 0) await checkLinks(transaction, model, row, returned, resultRow);
    }
  }
}

/**
 * The statement names only the columns for which some row has a value. A role may lack the right to
 * insert into a column, even if it inserts the default.
 */
function buildInsert(model: Model, rows: readonly NewRow[], returned: ReturnedValues): RowsInsert {
  const names: string[] = [];
  const columns: Column[] = [];
  for (const [name, [column]] of getInsertColumns(model).writable) {
    if (!rows.some((row) => row.values.has(name))) continue;
    names.push(name);
    columns.push(column!);
  }
  const tuples = rows.map((row) => names.map((name) => row.values.get(name)));
  return { columns, rows: tuples, returned: returned.expressions };
}

/**
 * Inserts a row into a table from which other tables inherit. If a trigger redirects the row to one
 * of those, the statement reports no row although one was inserted. The result is then `undefined`.
 */
async function insertThroughParentTable(
  transaction: WriteTransaction,
  model: Model,
  insert: RowsInsert,
  traits: TableTraits,
): Promise<ResultRow[] | undefined> {
  const { catalog, writes } = getDialect(model);
  const countBefore = await catalog.countInsertedRows(transaction.runner, model);
  const result = await writes.insert(transaction, model, insert, traits);
  if (result.length > 0) return result;
  const countAfter = await catalog.countInsertedRows(transaction.runner, model);
  const isRedirected = countAfter > countBefore;
  return isRedirected ? undefined : result;
}

function buildNewRow(model: Model, entity: object): NewRow {
  const values = new Map<string, ColumnValue>();
  const sentValues = new Map<Column, EntityColumnValue>();
  for (const [name, columns] of getInsertColumns(model).writable) {
    for (const column of columns) {
      const entityValue = readColumn(entity, column.metadata);
      const value = getInsertedValue(model, column, entityValue);
      if (value === undefined) continue;
      values.set(name, value);
      const isOwnerKey = entityValue.stored !== undefined && entityValue.stored !== null;
      if (isOwnerKey) sentValues.set(column, entityValue);
    }
  }
  return { entity, values, sentValues };
}

function getInsertedValue(
  model: Model,
  column: Column,
  entityValue: EntityColumnValue,
): ColumnValue {
  if (column.metadata.isDiscriminator) return model.metadata.discriminatorValue;
  const value = toColumnValue(column, entityValue);
  if (column.metadata.isVersion && value === undefined) return 1;
  return value;
}

/** Sets the nullable properties that a new entity lacks to null, as TypeORM's `save` does. */
function setMissingColumnsToNull({ metadata }: Model, entity: object): void {
  const subtypes = metadata.childEntityMetadatas.map(({ target }) => target);
  for (const column of metadata.columns) {
    if (!column.isNullable || column.isVirtual) continue;
    if (subtypes.includes(column.target)) continue;
    if (readColumn(entity, column).value === undefined) column.setEntityValue(entity, null);
  }
}

function getInsertColumns(model: Model): InsertColumns {
  return getOrCreate(insertColumnsByModel, model, () => {
    const writable = model.columns.filter(isWritableOnInsert);
    const returning = model.metadata.getInsertionReturningColumns();
    return {
      writable: groupBy(writable, ({ metadata }) => metadata.databaseName),
      filled: model.columns.filter(({ metadata }) => returning.includes(metadata)),
    };
  });
}

function isWritableOnInsert({ metadata }: Column): boolean {
  const isSerial = metadata.isGenerated && metadata.generationStrategy === "increment";
  return metadata.isInsert && !metadata.isVirtualProperty && !isSerial;
}
