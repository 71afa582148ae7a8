import { isDate } from "node:util/types";
import type { Column, ColumnMetadata, Model } from "../../model/model";
import type { EntityValue, StoredKey, StoredValue } from "../../sql/key-values";
import { getOrCreate, isRecord } from "../../util/collections";
import { applyTransformers, getTransformers } from "../filter/operand";
import { encodeServerKey } from "./keys";

/** The value that an entity has for one column. */
export interface EntityColumnValue {
  readonly value: EntityValue;
  /**
   * The column whose transformers apply to `value`. If the value was read from a related entity
   * (the owner), this is the owner's column.
   */
  readonly source: ColumnMetadata;
  /** Set if the value came from the database and has not been changed since. */
  readonly stored?: StoredValue | undefined;
}

/** The exact value that the database has for a column, recorded for one entity. */
interface StoredValueNote {
  readonly stored: StoredValue;
  /** The entity's value when the note was made. The note is valid only while that is unchanged. */
  readonly value: EntityValue;
}

/** By entity and column name. They are outside the entity, since the app owns its properties. */
const notes = new WeakMap<object, Map<string, StoredValueNote>>();

/** Records the stored form of the value that the entity currently has for this column. */
export function noteStoredValue(entity: object, { metadata }: Column, stored: StoredValue): void {
  const { value } = readProperty(entity, metadata);
  const entityNotes = getOrCreate(notes, entity, () => new Map());
  entityNotes.set(metadata.databaseName, { stored, value });
}

/**
 * Makes the recorded stored values valid for the entity's current values. Call it after the
 * entity's load listeners have run, since they may replace values.
 */
export function renewStoredValueNotes(entity: object, columns: readonly Column[]): void {
  for (const column of columns) {
    const note = notes.get(entity)?.get(column.metadata.databaseName);
    if (note) noteStoredValue(entity, column, note.stored);
  }
}

/** Copies the recorded stored values of one entity to another. */
export function copyStoredValueNotes(from: object, to: object): void {
  for (const [name, note] of notes.get(from) ?? []) {
    getOrCreate(notes, to, () => new Map()).set(name, note);
  }
}

/** Reads an entity's value for a column, with its stored form if a valid one is recorded. */
export function readColumn(entity: object, metadata: ColumnMetadata): EntityColumnValue {
  const current = readProperty(entity, metadata);
  const note = notes.get(entity)?.get(metadata.databaseName);
  if (!note || !Object.is(note.value, current.value)) return current;
  return { ...current, stored: note.stored };
}

/** Whether the value of a relation's property is an entity, as opposed to a bare key. */
export function isEntity(value: unknown): value is object {
  return isRecord(value) && !isDate(value) && !ArrayBuffer.isView(value);
}

/**
 * Reads an entity's value for a column as the column's own property would have it, even if the
 * value comes from a related entity.
 */
export function readEntityValue(entity: object, { metadata }: Column): EntityValue {
  const { value, source } = readColumn(entity, metadata);
  return convertValue(value, source, metadata);
}

/**
 * Converts a property's value from one column's transformers to another's. A foreign key and the
 * column that it refers to store the same value, but may have different transformers.
 */
export function convertValue(
  value: EntityValue,
  from: ColumnMetadata,
  to: ColumnMetadata,
): EntityValue {
  if (value === undefined || value === null) return value;
  if (from.transformer === to.transformer) return value;
  const stored = applyTransformers({ metadata: from }, value);
  return fromStoredValue(stored as StoredValue, to);
}

/** Converts a stored value to the property's value, with the column's transformers in reverse. */
export function fromStoredValue(stored: StoredValue, column: ColumnMetadata): EntityValue {
  return getTransformers(column).reduceRight<unknown>(
    (value, transformer) => transformer.from(value),
    stored,
  ) as EntityValue;
}

/** Converts an entity's value to its stored form. Returns null if it is missing or invalid. */
export function toStoredValue(
  column: Column,
  { value, source, stored }: EntityColumnValue,
): StoredValue {
  if (stored !== undefined) return stored;
  const sourceColumn = { ...column, metadata: source };
  return encodeServerKey({ ...column, column: sourceColumn }, value);
}

/** Returns the stored form of an entity's value for a column. */
export function getStoredValue(entity: object, column: Column): StoredValue {
  return toStoredValue(column, readColumn(entity, column.metadata));
}

/** Returns the stored form of an entity's values for these columns. */
export function getStoredKey(entity: object, columns: readonly Column[]): StoredKey {
  return columns.map((column) => getStoredValue(entity, column));
}

/** Returns the stored form of an entity's primary key. */
export function getPrimaryKey({ primary }: Model, entity: object): StoredKey {
  return getStoredKey(entity, primary);
}

/** As in TypeORM, an entity in the relation's property takes precedence over the column's own. */
function readProperty(entity: object, metadata: ColumnMetadata): EntityColumnValue {
  const { relationMetadata, referencedColumn } = metadata;
  const owner = relationMetadata?.getEntityValue(entity) as unknown;
  if (referencedColumn && isEntity(owner)) {
    const ownerValue = readColumn(owner, referencedColumn);
    if (ownerValue.value !== undefined || ownerValue.stored !== undefined) return ownerValue;
  }

  if (relationMetadata?.propertyName === metadata.propertyName) {
    // The column has no property of its own, but the relation's property may contain a bare key.
    const bareKey = isEntity(owner) ? undefined : owner;
    return { value: bareKey as EntityValue, source: metadata };
  }

  let container: unknown = entity;
  for (const name of metadata.embeddedMetadata?.parentPropertyNames ?? []) {
    container = getProperty(container, name);
  }
  return { value: getProperty(container, metadata.propertyName) as EntityValue, source: metadata };
}

function getProperty(container: unknown, name: string): unknown {
  return isRecord(container) ? container[name] : undefined;
}
