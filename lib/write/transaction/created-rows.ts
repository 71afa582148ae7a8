import type { EntityMetadata, QueryRunner } from "typeorm";
import { getParser } from "../../dialect/get-dialect";
import type { StatementParser } from "../../dialect/parser";
import type { Model } from "../../model/model";
import { getPrimaryKey } from "../../query/keys/entity-keys";
import type { KeyedRows } from "../../query/rows/rows-before-write";
import type { Runtime } from "../../read/operation";
import { serializeKey, type StoredKey } from "../../sql/key-values";
import { getOrCreate } from "../../util/collections";
import { beforeEachStatement } from "./before-each-statement";

interface TableRows {
  readonly model: Model;
  /** The primary keys, by their serialized form. */
  readonly keys: Map<string, StoredKey>;
}

interface CreatedRow {
  readonly tablePath: string;
  readonly serializedKey: string;
}

/** The rows that one transaction has created. No other user has any rights to them yet. */
export class CreatedRows {
  private readonly rowsByTable = new Map<string, TableRows>();
  private readonly creationOrder: CreatedRow[] = [];

  get count(): number {
    return this.creationOrder.length;
  }

  /** Records a new row. A row without a complete primary key is ignored. */
  add(model: Model, entity: object): void {
    const key = getPrimaryKey(model, entity);
    if (key.length === 0 || key.includes(null)) return;

    const { tablePath } = model.metadata;
    const { keys } = getOrCreate(this.rowsByTable, tablePath, () => ({ model, keys: new Map() }));
    const serializedKey = serializeKey(key);
    if (!keys.has(serializedKey)) this.creationOrder.push({ tablePath, serializedKey });
    keys.set(serializedKey, key);
  }

  /**
   * Forgets all but the first `count` rows. Call it after a rollback, because other users' rows may
   * then get the same keys.
   */
  undoAfter(count: number): void {
    for (const { tablePath, serializedKey } of this.creationOrder.splice(count)) {
      const { keys } = this.rowsByTable.get(tablePath)!;
      keys.delete(serializedKey);
      if (keys.size === 0) this.rowsByTable.delete(tablePath);
    }
  }

  has(model: Model, entity: object): boolean {
    const rows = this.rowsByTable.get(model.metadata.tablePath);
    if (!rows) return false;
    return rows.keys.has(serializeKey(getPrimaryKey(model, entity)));
  }

  /** Returns the primary keys of the rows, by the path of their table. */
  groupByTable(): Map<string, KeyedRows> {
    const result = new Map<string, KeyedRows>();
    for (const [tablePath, { model, keys }] of this.rowsByTable) {
      result.set(tablePath, { columns: model.primary, keys: [...keys.values()] });
    }
    return result;
  }

  /**
   * Also records the rows that the app inserts through the runner's entity manager, by wrapping the
   * runner's broadcaster. A subscriber would get the same events, but its presence would turn off
   * the fast paths for every write on the data source.
   */
  trackInserts(runner: QueryRunner, { graph, database }: Runtime): void {
    const upsertedTables = trackUpsertedTables(runner, getParser(database.dataSource));
    const { broadcaster } = runner;
    const broadcast = broadcaster.broadcastAfterInsertEvent.bind(broadcaster);
    broadcaster.broadcastAfterInsertEvent = (
      result,
      metadata: EntityMetadata,
      entity,
      identifier,
    ): void => {
      const model = graph.findModel(metadata.target);
      // TypeORM reports an upsert as an insert, even if the row already existed.
      const mayBeUpsert = upsertedTables.has(metadata.tableName);
      if (model && entity && !mayBeUpsert) this.add(model, entity);
      broadcast(result, metadata, entity, identifier);
    };
  }
}

/** Returns a live set, to which the table of each upsert that the runner sends is added. */
function trackUpsertedTables(
  runner: QueryRunner,
  parser: StatementParser,
): ReadonlySet<string | undefined> {
  const tables = new Set<string | undefined>();
  beforeEachStatement(runner, (text) => {
    for (const table of parser.findUpsertedTables(text)) tables.add(table);
  });
  return tables;
}
