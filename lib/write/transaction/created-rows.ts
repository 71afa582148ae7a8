import type { EntityMetadata, QueryRunner } from "typeorm";
import type { Model, ModelGraph } from "../../model/model";
import { getPrimaryKey } from "../../query/keys/entity-keys";
import { serializeKey, type StoredKey } from "../../query/keys/key-values";
import type { KeyedRows } from "../../query/rows/rows-before-write";
import { beforeEachStatement } from "../../sql/connection/write-connection";
import { parseEffects } from "../../sql/parse/written-tables";
import { getOrCreate } from "../../util/collections";

/** The rows that one transaction has created. Nobody else has a right in them yet. */
export class CreatedRows {
  private readonly tables = new Map<
    string,
    { readonly model: Model; readonly keys: Map<string, StoredKey> }
  >();
  /** The path of the table and the text of the key, in the order of creation. */
  private readonly additions: (readonly [string, string])[] = [];

  get count(): number {
    return this.additions.length;
  }

  add(model: Model, entity: object): void {
    const key = getPrimaryKey(model, entity);
    if (key.length === 0 || key.includes(null)) return;
    const { keys } = getOrCreate(this.tables, model.metadata.tablePath, () => ({
      model,
      keys: new Map(),
    }));
    const text = serializeKey(key);
    if (!keys.has(text)) this.additions.push([model.metadata.tablePath, text]);
    keys.set(text, key);
  }

  /** Forgets all but the first `count` rows. After a rollback, their keys may go to rows of others. */
  undoAfter(count: number): void {
    for (const [path, text] of this.additions.splice(count)) {
      const { keys } = this.tables.get(path)!;
      keys.delete(text);
      if (keys.size === 0) this.tables.delete(path);
    }
  }

  has(model: Model, entity: object): boolean {
    return (
      this.tables
        .get(model.metadata.tablePath)
        ?.keys.has(serializeKey(getPrimaryKey(model, entity))) ?? false
    );
  }

  /** By the path of each table. */
  byTable(): Map<string, KeyedRows> {
    return new Map(
      [...this.tables].map(([path, { model, keys }]) => [
        path,
        { columns: model.primary, keys: [...keys.values()] },
      ]),
    );
  }

  /**
   * Also counts what the app inserts through the runner's entity manager. A subscriber could hear that too, but would
   * take every write of the data source off its faster paths.
   */
  watch(runner: QueryRunner, graph: ModelGraph): void {
    const upserted = noteUpsertedTables(runner);
    const { broadcaster } = runner;
    const broadcast = broadcaster.broadcastAfterInsertEvent.bind(broadcaster);
    broadcaster.broadcastAfterInsertEvent = (
      result,
      metadata: EntityMetadata,
      entity,
      identifier,
    ): void => {
      const model = graph.findModel(metadata.target);
      // TypeORM announces an upsert as an insert, even where it met an old row.
      if (model && entity && !upserted.has(metadata.tableName)) this.add(model, entity);
      broadcast(result, metadata, entity, identifier);
    };
  }
}

/** Gives a set that grows by the table of each upsert that the runner sends. */
function noteUpsertedTables(runner: QueryRunner): ReadonlySet<string | undefined> {
  const tables = new Set<string | undefined>();
  beforeEachStatement(runner, (text) => {
    for (const effect of text.includes("ON CONFLICT") ? parseEffects(text) : []) {
      if (effect.kind === "write") for (const { table } of effect.writes) tables.add(table);
    }
  });
  return tables;
}
