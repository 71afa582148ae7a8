import type { EntityManager } from "typeorm";
import { FieldError } from "../errors/field-error";
import type { Model } from "../model/model";
import { MAX_PARAMETERS } from "../sql/write-connection";
import { insertDirectly } from "./direct-insert";
import { valueOf } from "./entity-values";
import { isRemoval, type RowWrite } from "./write-plan";
import type { WriteTransaction } from "./write-transaction";

/** TypeORM compares each entity of a call with each other one, so larger calls only get slower. */
const MAX_CHUNK = 1000;

/** Hands rows of one model and one action to TypeORM, whose listeners and subscribers then fire. */
export async function persistRows(transaction: WriteTransaction, rows: readonly RowWrite[]): Promise<void> {
  const { manager } = transaction.runner;
  const { model, action } = rows[0]!;
  const { target } = model.metadata;
  const entities = [...new Set(rows.map(({ entity }) => entity))];
  const size = Math.min(MAX_CHUNK, Math.floor(MAX_PARAMETERS / model.columns.length));
  for (let start = 0; start < entities.length; start += size) {
    const chunk = entities.slice(start, start + size);
    if (action === "create") await insert(transaction, model, chunk);
    else if (action === "update") await manager.save(target, chunk);
    else if (action === "restore") await manager.recover(target, chunk);
    else if (isRemoval({ model, action })) await remove(manager, model, chunk);
    else await manager.softRemove(target, chunk);
  }
}

/** Given a key that is taken, `save` would update that row, whoever owns it. An insert fails instead. */
async function insert(transaction: WriteTransaction, model: Model, entities: object[]): Promise<void> {
  if (await insertDirectly(transaction, model, entities)) return;
  const { manager } = transaction.runner;
  const { metadata, name } = model;
  const { target } = metadata;
  const keyed = entities.filter((entity) => metadata.getEntityIdMap(entity) !== undefined);
  if (keyed.length > 0 && !metadata.treeType) await manager.insert(target, entities);
  else {
    // Only `save` maintains a tree's own tables and columns.
    const query = keyed.length > 0 ? manager.createQueryBuilder(target, "row").withDeleted() : undefined;
    if (await query?.whereInIds(keyed.map((entity) => metadata.getEntityIdMap(entity))).getExists()) {
      throw new FieldError(`There already is a ${name} with this key.`, "CONFLICT");
    }
    await manager.save(target, entities);
  }
}

/** TypeORM takes a removed entity's key away, but whoever hears of the removal needs it. */
async function remove(manager: EntityManager, { metadata, primary }: Model, entities: object[]): Promise<void> {
  const keys = entities.map((entity) => primary.map((column) => valueOf(entity, column)));
  await manager.remove(metadata.target, entities);
  entities.forEach((entity, index) => {
    for (const [part, column] of primary.entries()) column.metadata.setEntityValue(entity, keys[index]![part]);
  });
}
