import type { RelationMetadata } from "../model/model";

/** The keys of an entity's to-one owners, which a repository's entity does not carry. */
export type OwnerKeys = readonly (readonly [RelationMetadata, readonly unknown[]])[];

// Beside the entity and not in it: TypeORM would save a stand-in owner over a changed foreign key.
export const ownerKeys = new WeakMap<object, OwnerKeys>();

export function copyOf<T extends object>(entity: T): T {
  return Object.assign(Object.create(Object.getPrototypeOf(entity) as object | null) as T, entity);
}
