import type { Column, Container, Model, RelationMetadata } from "../../model/model";
import {
  convertValue,
  getStoredValue,
  isEntity,
  noteStoredValue,
  readEntityValue,
  renewNotes,
} from "../../query/keys/entity-keys";
import type { EntityValue } from "../../query/keys/key-values";
import type { InputValues } from "../../validation/input-schema/input-schema";
import { getClearedColumns } from "../input/input-fields";
import type { ForeignKey } from "../plan/relation-storage";

export function isSoftDeleted({ deletedAt }: Model, entity: object): boolean {
  return deletedAt !== undefined && (readEntityValue(entity, deletedAt) ?? null) !== null;
}

/** An `ID` arrives as text, but an entity holds an integer column as a number, and a polymorphic id as text. */
export function toEntityValue({ type, metadata }: Column, value: unknown): EntityValue {
  return withEntityType(type, metadata.transformer !== undefined, value) as EntityValue;
}

function withEntityType(type: Column["type"], hasTransformer: boolean, value: unknown): unknown {
  if (hasTransformer || type.list) return value;
  if (type.kind === "int" && typeof value === "string" && /^[+-]?\d{1,15}$/.test(value)) {
    return Number(value);
  }
  const isText = type.kind === "text" || type.kind === "bigint";
  return isText && (typeof value === "number" || typeof value === "bigint") ? String(value) : value;
}

const references = new WeakSet<object>();

/** An entity with nothing but its keys, which stands in a relation's property for the owner. */
export function createReference({ target, referenced }: ForeignKey, owner: object): object {
  const reference = Object.create(target.target.prototype as object) as object;
  for (const column of [...target.primary, ...referenced]) {
    const value = readEntityValue(owner, column);
    if (value === undefined) continue;
    column.metadata.setEntityValue(reference, value);
    noteStoredValue(reference, column, getStoredValue(owner, column));
  }
  references.add(reference);
  return reference;
}

export function isReference(entity: object): boolean {
  return references.has(entity);
}

/** What the property of one column of a foreign key shows, where the key points to this owner. */
export function getForeignKeyValue(key: ForeignKey, index: number, owner: object): EntityValue {
  const column = key.columns[index]!;
  const referenced = key.referenced[index]!;
  const value = convertValue(
    readEntityValue(owner, referenced),
    referenced.metadata,
    column.metadata,
  );
  return toEntityValue(column, value);
}

/** Points an entity to its owner, or to none. The relation's property gets `shown`. */
export function setOwner(
  entity: object,
  key: ForeignKey,
  owner: object | null,
  shown = owner && createReference(key, owner),
): void {
  const changed = owner ? key.columns : getClearedColumns(key);
  key.columns.forEach((column, index) => {
    if (column.metadata.isVirtual || !changed.includes(column)) return;
    column.metadata.setEntityValue(entity, owner && getForeignKeyValue(key, index, owner));
  });
  key.type?.column.metadata.setEntityValue(entity, owner && key.type.value);
  // A relation that is null stands for an empty key.
  const relation = findRelation(key);
  if (relation && changed.length === key.columns.length) setRelated(entity, relation, shown);
  key.columns.forEach((column, index) => {
    if (changed.includes(column)) {
      noteStoredValue(entity, column, owner && getStoredValue(owner, key.referenced[index]!));
    }
  });
}

/** Outside an embedded entity, TypeORM's `setEntityValue` would merge the value into an object that is there already. */
export function setRelated(entity: object, relation: RelationMetadata, value: unknown): void {
  const { embeddedMetadata, isLazy, propertyName } = relation;
  if (embeddedMetadata) relation.setEntityValue(entity, value);
  else (entity as InputValues)[isLazy ? `__${propertyName}__` : propertyName] = value;
}

/** Brings a written entity's foreign key and `@RelationId` properties in line with what its relations hold. */
export function showRelatedKeys({ columns, metadata }: Model, entity: object): void {
  for (const column of columns) {
    const { isVirtual, relationMetadata, propertyName } = column.metadata;
    if (isVirtual || !relationMetadata || relationMetadata.propertyName === propertyName) continue;
    if (isEntity(relationMetadata.getEntityValue(entity))) {
      column.metadata.setEntityValue(
        entity,
        toEntityValue(column, readEntityValue(entity, column)),
      );
    }
  }
  for (const relationId of metadata.relationIds) relationId.setValue(entity);
}

/** The relation that has this key. A column that several keys share knows only one of them. */
export function findRelation({ columns }: ForeignKey): RelationMetadata | undefined {
  const relations = columns.flatMap(({ metadata }) => metadata.relationMetadata ?? []);
  const hasSameColumns = ({ joinColumns }: RelationMetadata): boolean =>
    joinColumns.length === columns.length &&
    columns.every(({ metadata }) =>
      joinColumns.some((it) => it.databaseName === metadata.databaseName),
    );
  return relations.findLast(hasSameColumns);
}

/** Copies checked values to an entity. Setters run last, so that they see the columns, and only if `callsSetters`. */
export function assignValues(
  container: Container,
  values: InputValues,
  entity: object,
  callsSetters: boolean,
): void {
  const target = entity as InputValues;
  const given = [...container.members.values()].filter(
    ({ property }) => values[property] !== undefined,
  );
  for (const member of given) {
    const { property } = member;
    if (member.kind === "column") target[property] = values[property];
    if (member.kind !== "embedded") continue;
    const inner = (target[property] ??= member.metadata.create() as object) as object;
    assignValues(member.container, values[property] as InputValues, inner, callsSetters);
  }
  for (const { kind, property } of given) {
    if (kind !== "derived") continue;
    if (callsSetters) target[property] = values[property];
    else {
      Object.defineProperty(entity, property, {
        value: values[property],
        enumerable: true,
        configurable: true,
      });
    }
  }
}

/**
 * Takes from a loaded entity what its constructor or a load listener put there: `tags = []` would unlink all tags, and
 * the initial value of an unselected column would pass for the stored one. A key that a listener changed stays the row's.
 */
export function takeForWrite({ metadata, columns }: Model, entity: object): void {
  for (const relation of metadata.relations) {
    const isColumn = relation.joinColumns.some(
      (it) => !it.isVirtual && it.propertyName === relation.propertyName,
    );
    if (!relation.isLazy && !isColumn && relation.getEntityValue(entity) !== undefined) {
      setRelated(entity, relation, undefined);
    }
  }
  for (const column of metadata.columns) {
    if (!column.isSelect && !column.isPrimary && column.getEntityValue(entity) !== undefined) {
      column.setEntityValue(entity, undefined);
    }
  }
  renewNotes(entity, columns);
}
