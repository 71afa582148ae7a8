import type { EmbeddedMetadata, RelationMetadata } from "../../model/model";
import { copyNotes } from "../../query/keys/entity-keys";
import type { EntityValue } from "../../query/keys/key-values";

/** The keys of an entity's to-one owners, which a repository's entity does not carry. */
export type OwnerKeys = readonly (readonly [RelationMetadata, readonly EntityValue[]])[];

// Beside the entity and not in it: TypeORM would save a stand-in owner over a changed foreign key.
export const ownerKeys = new WeakMap<object, OwnerKeys>();

export function copyEntity<T extends object>(entity: T): T {
  const copy = Object.create(Object.getPrototypeOf(entity) as object | null) as T;
  Object.assign(copy, getEntityData(entity));
  copyNotes(entity, copy);
  return copy;
}

/** An entity's own properties, but for those that stand for a getter of its class, which would refuse their values. */
export function getEntityData(entity: object): object {
  const prototype = (Object.getPrototypeOf(entity) ?? {}) as object;
  const isGetter = (name: string): boolean =>
    name in prototype && isReadOnly(Object.getOwnPropertyDescriptor(entity, name)!);
  const names = Object.keys(entity);
  if (!names.some(isGetter)) return entity;
  return Object.fromEntries(
    names.filter((name) => !isGetter(name)).map((name) => [name, Reflect.get(entity, name)]),
  );
}

function isReadOnly(descriptor: PropertyDescriptor): boolean {
  return descriptor.get !== undefined && descriptor.set === undefined;
}

/** A copy whose embedded entities can change without the original's. */
export function copyWithEmbeddeds(entity: object, embeddeds: readonly EmbeddedMetadata[]): object {
  const copy = copyEntity(entity) as Record<string, unknown>;
  for (const { propertyName, embeddeds: inner } of embeddeds) {
    const value = copy[propertyName];
    if (value) copy[propertyName] = copyWithEmbeddeds(value, inner);
  }
  return copy;
}
