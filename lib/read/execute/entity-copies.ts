import type { EmbeddedMetadata, RelationMetadata } from "../../model/model";
import { copyStoredValueNotes } from "../../query/keys/entity-keys";
import type { EntityValue } from "../../sql/key-values";

/** The keys of an entity's to-one owners, which an entity from a repository does not have. */
export type OwnerKeys = readonly (readonly [RelationMetadata, readonly EntityValue[]])[];

/**
 * The owners' keys of each entity that was loaded with all its columns. They are not set on the
 * entity as placeholder owners, because TypeORM would save those over a changed foreign key.
 */
export const ownerKeys = new WeakMap<object, OwnerKeys>();

/** Makes a shallow copy with the same class and stored key values. No constructor runs. */
export function copyEntity<T extends object>(entity: T): T {
  const copy = Object.create(Object.getPrototypeOf(entity) as object | null) as T;
  Object.assign(copy, getEntityData(entity));
  copyStoredValueNotes(entity, copy);
  return copy;
}

/** Like `copyEntity`, but also copies embedded entities, so that they can be changed safely. */
export function copyWithEmbeddeds(entity: object, embeddeds: readonly EmbeddedMetadata[]): object {
  const copy = copyEntity(entity) as Record<string, unknown>;
  for (const embedded of embeddeds) {
    const value = copy[embedded.propertyName];
    if (value) copy[embedded.propertyName] = copyWithEmbeddeds(value, embedded.embeddeds);
  }
  return copy;
}

/**
 * Returns the entity's own properties, for assigning to another entity. It omits own getters that
 * shadow a getter of the class, since assigning to that would throw.
 */
export function getEntityData(entity: object): object {
  const prototype = (Object.getPrototypeOf(entity) ?? {}) as object;
  const isClassGetter = (name: string): boolean =>
    name in prototype && isReadOnly(Object.getOwnPropertyDescriptor(entity, name)!);

  const names = Object.keys(entity);
  if (!names.some(isClassGetter)) return entity;

  const dataNames = names.filter((name) => !isClassGetter(name));
  return Object.fromEntries(dataNames.map((name) => [name, Reflect.get(entity, name)]));
}

function isReadOnly(descriptor: PropertyDescriptor): boolean {
  return descriptor.get !== undefined && descriptor.set === undefined;
}
