import type { Column, Model } from "../../model/model";
import { quoteTableName } from "../../query/compilation";
import { type EntityColumnValue, readColumn } from "../../query/keys/entity-keys";
import { type ColumnValue, insertStatement } from "../../query/statements/row-statements";
import { countInsertedRows } from "../../sql/catalog/table-traits";
import type { Statement } from "../../sql/fragment";
import { getOrCreate, groupBy } from "../../util/collections";
import { Cascades } from "../entities/cascades";
import { EntityEvents } from "../entities/entity-events";
import { showRelatedKeys } from "../entities/entity-values";
import type { WriteTransaction } from "../transaction/write-transaction";
import { toColumnValue } from "./column-values";
import { ReturnedValues } from "./returned-values";
import { type RowWriter, splitForStatements } from "./row-writer";
import { checkLinks, getTableTraits, incompleteWriteError } from "./write-checks";

/** An entity, with what the statement gives its columns. */
interface NewRow {
  readonly entity: object;
  readonly values: ReadonlyMap<string, ColumnValue>;
  /** The owners' keys among them. */
  readonly sent: ReadonlyMap<Column, EntityColumnValue>;
}

/** Inserts entities of one model, which then hold what the database gave them. It never changes a stored row. */
export async function insertRows(
  writer: RowWriter,
  model: Model,
  entities: readonly object[],
): Promise<void> {
  const { transaction, trees } = writer;
  const events = new EntityEvents(transaction, model, "Insert");
  const cascades = new Cascades(transaction, model, entities, true);
  await events.tell("Before", entities, (entity) => [entity]);
  await cascades.saveOwners();

  await trees.willInsert(model, entities);
  await sendInserts(transaction, model, entities);
  for (const entity of entities) completeEntity(model, entity);
  await trees.refresh();

  await cascades.saveOthers();
  for (const entity of entities) showRelatedKeys(model, entity);
  await events.tell("After", entities, (entity) => [entity, model.metadata.getEntityIdMap(entity)]);
}

async function sendInserts(
  transaction: WriteTransaction,
  model: Model,
  entities: readonly object[],
): Promise<void> {
  const traits = await getTableTraits(transaction, model);
  const { inserted, filled } = layoutOf(model);
  // A row that is returned must pass the table's policy for SELECT, which a plain INSERT need not.
  const withKeys = filled.length > 0 || !traits.hasRowSecurity;
  const returned = new ReturnedValues(transaction, model, traits, filled, { withKeys });

  for (const chunk of splitForStatements(
    entities,
    inserted.size,
    traits.hasSubtables ? 1 : undefined,
  )) {
    const rows = chunk.map((entity) => newRow(transaction, model, entity));
    const statement = statementFor(model, rows, returned);
    const result = traits.hasSubtables
      ? await insertThroughParentTable(transaction, model, statement)
      : await transaction.run(statement);
    if (!result) continue;
    if (result.length !== rows.length) throw incompleteWriteError(`create this ${model.name}`);
    for (const [index, row] of rows.entries()) {
      returned.assignTo(row.entity, result[index]!);
      if (row.sent.size > 0) await checkLinks(transaction, model, row, returned, result[index]!);
    }
  }
}

/** A role may lack the right to insert into a column, even its default, so only the columns with a value are named. */
function statementFor(model: Model, rows: readonly NewRow[], returned: ReturnedValues): Statement {
  const given = [...layoutOf(model).inserted].filter(([name]) =>
    rows.some(({ values }) => values.has(name)),
  );
  const columns = given.map(([, [column]]) => column!);
  const tuples = rows.map(({ values }) => given.map(([name]) => values.get(name)));
  return insertStatement(model, columns, tuples, returned.expressions);
}

/** A trigger that sends the row to an inheriting table reports none. This gives nothing where that has happened. */
async function insertThroughParentTable(
  transaction: WriteTransaction,
  model: Model,
  statement: Statement,
): Promise<Record<string, unknown>[] | undefined> {
  const count = (): Promise<number> => countInsertedRows(transaction.runner, quoteTableName(model));
  const before = await count();
  const result = await transaction.run(statement);
  return result.length === 0 && (await count()) > before ? undefined : result;
}

function newRow(transaction: WriteTransaction, model: Model, entity: object): NewRow {
  const values = new Map<string, ColumnValue>();
  const sent = new Map<Column, EntityColumnValue>();
  for (const [name, columns] of layoutOf(model).inserted) {
    for (const column of columns) {
      const held = readColumn(entity, column.metadata);
      const value = insertedValue(transaction, model, column, held);
      if (value === undefined) continue;
      values.set(name, value);
      if (held.stored !== undefined && held.stored !== null) sent.set(column, held);
    }
  }
  return { entity, values, sent };
}

function insertedValue(
  transaction: WriteTransaction,
  model: Model,
  column: Column,
  held: EntityColumnValue,
): ColumnValue {
  if (column.metadata.isDiscriminator) return model.metadata.discriminatorValue;
  const value = toColumnValue(transaction, column, held);
  return column.metadata.isVersion && value === undefined ? 1 : value;
}

/** What TypeORM's `save` does to a new entity, besides the values that come back. */
function completeEntity({ metadata }: Model, entity: object): void {
  const ofSubtypes = metadata.childEntityMetadatas.map(({ target }) => target);
  for (const column of metadata.columns) {
    if (!column.isNullable || column.isVirtual || ofSubtypes.includes(column.target)) continue;
    if (readColumn(entity, column).value === undefined) column.setEntityValue(entity, null);
  }
}

interface Layout {
  /** By name, since subtypes of one table may each describe the same column. */
  readonly inserted: ReadonlyMap<string, readonly Column[]>;
  /** The columns that the database may fill. */
  readonly filled: readonly Column[];
}

const layouts = new WeakMap<Model, Layout>();

function layoutOf(model: Model): Layout {
  return getOrCreate(layouts, model, () => {
    const inserted = model.columns.filter(({ metadata }) => {
      const isSerial = metadata.isGenerated && metadata.generationStrategy === "increment";
      return metadata.isInsert && !metadata.isVirtualProperty && !isSerial;
    });
    const returning = model.metadata.getInsertionReturningColumns();
    return {
      inserted: groupBy(inserted, ({ metadata }) => metadata.databaseName),
      filled: model.columns.filter(({ metadata }) => returning.includes(metadata)),
    };
  });
}
