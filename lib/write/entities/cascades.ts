import type { EntityManager } from "typeorm";
import { getKeyColumns } from "../../model/key-columns";
import type { Model, RelationMetadata } from "../../model/model";
import { isEntity, readEntityValue } from "../../query/keys/entity-keys";
import type { WriteTransaction } from "../transaction/write-transaction";
import { isReference, setRelated } from "./entity-values";

/** A related entity, or a list of them, that a constructor or a setter put into an entity. */
interface Carried {
  readonly entity: object;
  readonly relation: RelationMetadata;
  readonly value: unknown;
}

/** Hands to TypeORM what its `save` would write beside some entities: cascades, and changes to lists. */
export class Cascades {
  private readonly owners: Carried[] = [];
  private readonly others: Carried[] = [];

  constructor(
    private readonly transaction: WriteTransaction,
    private readonly model: Model,
    entities: readonly object[],
    private readonly areNew: boolean,
  ) {
    for (const relation of model.metadata.relations) {
      for (const entity of entities) {
        const value = relation.getEntityValue(entity) as unknown;
        const isEmpty = value === null || (Array.isArray(value) && value.length === 0);
        if (value === undefined || (areNew && isEmpty)) continue;
        if (!relation.isWithJoinColumn) this.others.push({ entity, relation, value });
        else if (isEntity(value) && !isReference(value)) {
          this.owners.push({ entity, relation, value });
        }
      }
    }
  }

  /** Before the entities are written, since they need their owners' keys. */
  async saveOwners(): Promise<void> {
    const { manager } = this.transaction.runner;
    for (const carried of this.owners) {
      const { relation, value } = carried;
      const { isCascadeInsert, isCascadeUpdate, inverseEntityMetadata } = relation;
      if (!isCascadeInsert && !isCascadeUpdate) continue;
      const isFound = await isStored(manager, inverseEntityMetadata, value as object);
      if (!(isFound ? isCascadeUpdate : isCascadeInsert)) continue;
      const save = (): Promise<unknown> =>
        manager.save(inverseEntityMetadata.target, value as object);
      // Between two stored rows the link may exist, and TypeORM would take its absence for an order to remove it.
      await (isFound && !this.areNew ? save() : withoutWayBack(carried, save));
    }
  }

  /** After the entities are written. TypeORM gets each as its keys alone, and so finds nothing of its own to save. */
  async saveOthers(): Promise<void> {
    const { manager } = this.transaction.runner;
    const { metadata, target } = this.model;
    const keys = getKeyColumns(this.transaction.operation.runtime.graph, this.model);
    for (const { entity, relation, value } of this.others) {
      // An instance would bring its getters, and TypeORM would save what they make of the missing columns.
      const carrier = {};
      for (const column of keys.filter((it) => !it.metadata.isVirtual)) {
        column.metadata.setEntityValue(carrier, readEntityValue(entity, column));
      }
      // Where `save` does not find the row, it inserts another.
      if (!(await isStored(manager, metadata, carrier))) {
        throw new Error(
          `${target.name}.${relation.propertyPath} was given entities, but TypeORM cannot find this row by its key to ` +
            "save them. Write them with a nested operation or with tx.create.",
        );
      }
      relation.setEntityValue(carrier, value);
      await manager.save(metadata.target, carrier);
    }
  }
}

/** Hides an entity in its owner's inverse relation for a while, if TypeORM would cascade to the entity from there. */
async function withoutWayBack(
  { entity, relation, value }: Carried,
  save: () => Promise<unknown>,
): Promise<unknown> {
  const { inverseRelation } = relation;
  const owner = value as object;
  if (!inverseRelation?.isCascadeInsert && !inverseRelation?.isCascadeUpdate) return save();
  const back = inverseRelation.getEntityValue(owner) as unknown;
  if (![back].flat().includes(entity)) return save();
  setRelated(
    owner,
    inverseRelation,
    Array.isArray(back) ? back.filter((it) => it !== entity) : undefined,
  );
  try {
    return await save();
  } finally {
    setRelated(owner, inverseRelation, back);
  }
}

async function isStored(
  manager: EntityManager,
  metadata: Model["metadata"],
  entity: object,
): Promise<boolean> {
  const id = metadata.getEntityIdMap(entity);
  if (id === undefined) return false;
  return manager
    .createQueryBuilder(metadata.target, "row")
    .withDeleted()
    .whereInIds(id)
    .getExists();
}
