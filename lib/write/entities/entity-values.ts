import type { Column, Container, Model, RelationMetadata } from "../../model/model";
import {
  convertValue,
  getStoredValue,
  isEntity,
  noteStoredValue,
  readEntityValue,
  renewStoredValueNotes,
} from "../../query/keys/entity-keys";
import type { EntityValue } from "../../sql/key-values";
import type { InputValues } from "../../validation/input-schema/input-schema";
import { getClearedColumns } from "../input/owner-columns";
import type { ForeignKey } from "../plan/relation-storage";

/** An integer with few enough digits that a number holds it exactly. */
const SAFE_INTEGER = /^[+-]?\d{1,15}$/;

const references = new WeakSet<object>();

/** Whether the entity has a delete date. */
export function isSoftDeleted({ deletedAt }: Model, entity: object): boolean {
  if (deletedAt === undefined) return false;
  const deleteDate = readEntityValue(entity, deletedAt);
  return deleteDate !== undefined && deleteDate !== null;
}

/**
 * Converts a value to the JavaScript type that an entity has for the column. An `ID` arrives as
 * text, but an entity holds an integer column as a number, and a polymorphic id as text.
 */
export function toEntityValue(column: Column, value: unknown): EntityValue {
  return coerceToColumnType(column, value) as EntityValue;
}

function coerceToColumnType({ type, metadata }: Column, value: unknown): unknown {
  if (metadata.transformer !== undefined || type.list) return value;
  if (type.kind === "int" && typeof value === "string" && SAFE_INTEGER.test(value)) {
    return Number(value);
  }
  const isTextProperty = type.kind === "text" || type.kind === "bigint";
  const isNumeric = typeof value === "number" || typeof value === "bigint";
  if (isTextProperty && isNumeric) return String(value);
  return value;
}

/**
 * Creates a reference: an entity that has nothing but the owner's keys. It is the placeholder for
 * the owner in a relation's property.
 */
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

/** Whether `createReference` made the entity. */
export function isReference(entity: object): boolean {
  return references.has(entity);
}

/** Returns the property value for one column of a foreign key that points to this owner. */
export function getForeignKeyValue(key: ForeignKey, index: number, owner: object): EntityValue {
  const column = key.columns[index]!;
  const referenced = key.referenced[index]!;
  const ownerValue = readEntityValue(owner, referenced);
  const value = convertValue(ownerValue, referenced.metadata, column.metadata);
  return toEntityValue(column, value);
}

/**
 * Points an entity's foreign key to an owner, or clears it. The relation's property is set to
 * `relationValue`, which is a reference to the owner by default.
 */
export function setOwner(
  entity: object,
  key: ForeignKey,
  owner: object | null,
  relationValue = owner ? createReference(key, owner) : null,
): void {
  const changedColumns = owner ? key.columns : getClearedColumns(key);
  key.columns.forEach((column, index) => {
    if (column.metadata.isVirtual || !changedColumns.includes(column)) return;
    const value = owner ? getForeignKeyValue(key, index, owner) : null;
    column.metadata.setEntityValue(entity, value);
  });
  if (key.type) {
    const typeName = owner ? key.type.value : null;
    key.type.column.metadata.setEntityValue(entity, typeName);
  }

  // A null relation means that the whole key is null, so it is not set if a shared column stays.
  const relation = findRelation(key);
  const changesWholeKey = changedColumns.length === key.columns.length;
  if (relation && changesWholeKey) setRelated(entity, relation, relationValue);

  key.columns.forEach((column, index) => {
    if (!changedColumns.includes(column)) return;
    const stored = owner ? getStoredValue(owner, key.referenced[index]!) : null;
    noteStoredValue(entity, column, stored);
  });
}

/**
 * Replaces the value of a relation's property. Outside an embedded entity, TypeORM's
 * `setEntityValue` would merge the value into an object that is there already.
 */
export function setRelated(entity: object, relation: RelationMetadata, value: unknown): void {
  const { embeddedMetadata, isLazy, propertyName } = relation;
  if (embeddedMetadata) {
    relation.setEntityValue(entity, value);
    return;
  }
  const property = isLazy ? `__${propertyName}__` : propertyName;
  (entity as InputValues)[property] = value;
}

/** Updates the foreign key and `@RelationId` properties of a written entity from its relations. */
export function syncKeyProperties(model: Model, entity: object): void {
  for (const column of model.columns) {
    const { isVirtual, relationMetadata, propertyName } = column.metadata;
    if (isVirtual || !relationMetadata) continue;
    const hasOwnProperty = relationMetadata.propertyName !== propertyName;
    if (!hasOwnProperty || !isEntity(relationMetadata.getEntityValue(entity))) continue;
    const value = toEntityValue(column, readEntityValue(entity, column));
    column.metadata.setEntityValue(entity, value);
  }
  for (const relationId of model.metadata.relationIds) relationId.setValue(entity);
}

/**
 * Returns TypeORM's relation for a foreign key. All columns of the key are searched, because the
 * metadata of a column that several keys share names only one of their relations.
 */
export function findRelation({ columns }: ForeignKey): RelationMetadata | undefined {
  const column = columns.findLast(
    ({ metadata }) =>
      metadata.relationMetadata && hasJoinColumns(metadata.relationMetadata, columns),
  );
  return column?.metadata.relationMetadata;
}

/** Whether these are exactly the join columns of the relation. */
function hasJoinColumns({ joinColumns }: RelationMetadata, columns: readonly Column[]): boolean {
  if (joinColumns.length !== columns.length) return false;
  return columns.every(({ metadata }) =>
    joinColumns.some(({ databaseName }) => databaseName === metadata.databaseName),
  );
}

/**
 * Copies checked values to an entity. Setters run last, so that they see the new column values.
 * Without `callsSetters`, a setter's value becomes a plain property and the setter does not run.
 */
export function assignValues(
  container: Container,
  values: InputValues,
  entity: object,
  { callsSetters }: { readonly callsSetters: boolean },
): void {
  const properties = entity as InputValues;
  const givenMembers = [...container.members.values()].filter(
    ({ property }) => values[property] !== undefined,
  );

  for (const member of givenMembers) {
    const { property } = member;
    if (member.kind === "column") {
      properties[property] = values[property];
    } else if (member.kind === "embedded") {
      let embedded = properties[property] as object | null | undefined;
      if (embedded === undefined || embedded === null) {
        embedded = member.metadata.create() as object;
        properties[property] = embedded;
      }
      assignValues(member.container, values[property] as InputValues, embedded, { callsSetters });
    }
  }

  for (const { kind, property } of givenMembers) {
    if (kind !== "derived") continue;
    const value = values[property];
    if (callsSetters) {
      properties[property] = value;
    } else {
      Object.defineProperty(entity, property, { value, enumerable: true, configurable: true });
    }
  }
}

/**
 * Clears what a constructor or a load listener put into a loaded entity, before it is written.
 * Otherwise `tags = []` would unlink all tags, and the initial value of an unselected column would
 * be taken for the stored one. If a listener changed a key property, the stored key still applies.
 */
export function prepareForWrite({ metadata, columns }: Model, entity: object): void {
  for (const relation of metadata.relations) {
    if (relation.isLazy || isAlsoColumn(relation)) continue;
    if (relation.getEntityValue(entity) !== undefined) setRelated(entity, relation, undefined);
  }
  for (const column of metadata.columns) {
    if (column.isSelect || column.isPrimary) continue;
    if (column.getEntityValue(entity) !== undefined) column.setEntityValue(entity, undefined);
  }
  renewStoredValueNotes(entity, columns);
}

/** Whether the relation's property is also declared as its join column. */
function isAlsoColumn({ joinColumns, propertyName }: RelationMetadata): boolean {
  return joinColumns.some((column) => !column.isVirtual && column.propertyName === propertyName);
}
