import type { EntityManager } from "typeorm";
import { getKeyColumns } from "../../model/key-columns";
import type { Column, Model, RelationMetadata } from "../../model/model";
import { isEntity, readEntityValue } from "../../query/keys/entity-keys";
import type { WriteTransaction } from "../transaction/write-transaction";
import { isReference, setRelated } from "./entity-values";

/** A related entity, or a list of them, that a constructor or a setter put into an entity. */
interface AssignedRelation {
  readonly entity: object;
  readonly relation: RelationMetadata;
  readonly value: unknown;
}

/**
 * Lets TypeORM write what its `save` would write along with some entities: cascades, and changes to
 * their lists of related entities.
 */
export class Cascades {
  /** The relations whose foreign key is in the entity's own table. */
  private readonly owners: AssignedRelation[] = [];
  private readonly otherRelations: AssignedRelation[] = [];
  private readonly areNew: boolean;

  constructor(
    private readonly transaction: WriteTransaction,
    private readonly model: Model,
    entities: readonly object[],
    { areNew }: { readonly areNew: boolean },
  ) {
    this.areNew = areNew;
    for (const relation of model.metadata.relations) {
      for (const entity of entities) this.collect(entity, relation);
    }
  }

  /** Call this before the entities are written, since they need the keys of their owners. */
  async saveOwners(): Promise<void> {
    const { manager } = this.transaction.runner;
    for (const assigned of this.owners) {
      const { isCascadeInsert, isCascadeUpdate, inverseEntityMetadata } = assigned.relation;
      if (!isCascadeInsert && !isCascadeUpdate) continue;
      const owner = assigned.value as object;
      const isOwnerStored = await isStored(manager, inverseEntityMetadata, owner);
      const cascades = isOwnerStored ? isCascadeUpdate : isCascadeInsert;
      if (!cascades) continue;

      const save = (): Promise<unknown> => manager.save(inverseEntityMetadata.target, owner);
      if (isOwnerStored && !this.areNew) {
        // Two stored rows may be linked already. If the entity were hidden from the owner's inverse
        // relation, TypeORM would remove that link.
        await save();
      } else {
        await saveWithoutBackReference(assigned, save);
      }
    }
  }

  /**
   * Call this after the entities are written. TypeORM gets only the keys of each entity and the one
   * relation, so it finds no column of the entity itself to save.
   */
  async saveOtherRelations(): Promise<void> {
    const { manager } = this.transaction.runner;
    const { metadata, target } = this.model;
    const keyColumns = getKeyColumns(this.transaction.operation.runtime.graph, this.model);
    for (const { entity, relation, value } of this.otherRelations) {
      const partialEntity = copyKeys(entity, keyColumns);
      // If `save` did not find the row, it would insert another.
      const isFound = await isStored(manager, metadata, partialEntity);
      if (!isFound) {
        throw new Error(
          `${target.name}.${relation.propertyPath} was given entities, but TypeORM cannot find ` +
            "this row by its key to save them. " +
            "Write them with a nested operation or with tx.create.",
        );
      }
      relation.setEntityValue(partialEntity, value);
      await manager.save(metadata.target, partialEntity);
    }
  }

  private collect(entity: object, relation: RelationMetadata): void {
    const value = relation.getEntityValue(entity) as unknown;
    if (value === undefined) return;
    const isEmpty = value === null || (Array.isArray(value) && value.length === 0);
    if (this.areNew && isEmpty) return;

    if (!relation.isWithJoinColumn) {
      this.otherRelations.push({ entity, relation, value });
    } else if (isEntity(value) && !isReference(value)) {
      this.owners.push({ entity, relation, value });
    }
  }
}

/**
 * Copies an entity's keys to a plain object. An instance of the class would have its getters, and
 * TypeORM would save what they return for the missing columns.
 */
function copyKeys(entity: object, keyColumns: readonly Column[]): object {
  const copy = {};
  for (const column of keyColumns) {
    if (column.metadata.isVirtual) continue;
    column.metadata.setEntityValue(copy, readEntityValue(entity, column));
  }
  return copy;
}

/**
 * Saves an owner without cascading back to the entity. If the owner's inverse relation cascades and
 * contains the entity, the entity is taken out of it until `save` has finished.
 */
async function saveWithoutBackReference(
  { entity, relation, value }: AssignedRelation,
  save: () => Promise<unknown>,
): Promise<unknown> {
  const { inverseRelation } = relation;
  const owner = value as object;
  if (!inverseRelation?.isCascadeInsert && !inverseRelation?.isCascadeUpdate) return save();

  const inverseValue = inverseRelation.getEntityValue(owner) as unknown;
  if (Array.isArray(inverseValue) && inverseValue.includes(entity)) {
    const siblings = inverseValue.filter((child) => child !== entity);
    setRelated(owner, inverseRelation, siblings);
  } else if (inverseValue === entity) {
    setRelated(owner, inverseRelation, undefined);
  } else {
    return save();
  }

  try {
    return await save();
  } finally {
    setRelated(owner, inverseRelation, inverseValue);
  }
}

/** Whether TypeORM finds a row, soft-deleted or not, by the entity's primary key. */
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
