import type { RelationMetadata } from "../model/model";
import { copyNotes } from "../query/entity-keys";
import type { EntityValue } from "../query/key-forms";

/** The keys of an entity's to-one owners, which a repository's entity does not carry. */
export type OwnerKeys = readonly (readonly [RelationMetadata, readonly EntityValue[]])[];

// Beside the entity and not in it: TypeORM would save a stand-in owner over a changed foreign key.
export const ownerKeys = new WeakMap<object, OwnerKeys>();

export function copyOf<T extends object>(entity: T): T {
  const copy = Object.assign(Object.create(Object.getPrototypeOf(entity) as object | null) as T, entity);
  copyNotes(entity, copy);
  return copy;
}
