import { isDate } from "node:util/types";
import type { ValueTransformer } from "typeorm";
import type { Column, ColumnMetadata, Model } from "../../model/model";
import { getOrCreate, isRecord } from "../../util/collections";
import type { EntityValue, StoredKey, StoredValue } from "./key-values";
import { encodeServerKey } from "./keys";

/** What an entity holds for one column. */
export interface EntityColumnValue {
  readonly value: EntityValue;
  /** The column whose transformers apply to `value`. It is the owner's, where the value comes from an owner. */
  readonly source: ColumnMetadata;
  /** Known where the value came from the database, and has not been changed since. */
  readonly stored?: StoredValue | undefined;
}

interface Note {
  readonly stored: StoredValue;
  /** What the entity held when the note was made. With another value there, the note no longer counts. */
  readonly value: EntityValue;
}

// Beside the entity and not in it, since the app owns its properties.
const notes = new WeakMap<object, Map<string, Note>>();

/** Remembers what the database holds for the value that the entity now has in this column. */
export function noteStoredValue(entity: object, { metadata }: Column, stored: StoredValue): void {
  const { value } = readProperty(entity, metadata);
  getOrCreate(notes, entity, () => new Map()).set(metadata.databaseName, { stored, value });
}

/** Makes the notes count for what the entity holds now, after its load listeners have run. */
export function renewNotes(entity: object, columns: readonly Column[]): void {
  for (const column of columns) {
    const note = notes.get(entity)?.get(column.metadata.databaseName);
    if (note) noteStoredValue(entity, column, note.stored);
  }
}

export function copyNotes(from: object, to: object): void {
  for (const [name, note] of notes.get(from) ?? []) {
    getOrCreate(notes, to, () => new Map()).set(name, note);
  }
}

export function readColumn(entity: object, metadata: ColumnMetadata): EntityColumnValue {
  const held = readProperty(entity, metadata);
  const note = notes.get(entity)?.get(metadata.databaseName);
  return note && Object.is(note.value, held.value) ? { ...held, stored: note.stored } : held;
}

/** As for TypeORM, an owner in the relation's property counts before the column's own property. */
function readProperty(entity: object, metadata: ColumnMetadata): EntityColumnValue {
  const { relationMetadata, referencedColumn } = metadata;
  const owner = relationMetadata?.getEntityValue(entity) as unknown;
  if (referencedColumn && isEntity(owner)) {
    const held = readColumn(owner, referencedColumn);
    if (held.value !== undefined || held.stored !== undefined) return held;
  }
  if (relationMetadata?.propertyName === metadata.propertyName) {
    // The column has no property of its own. The relation's may hold a bare key.
    return { value: (isEntity(owner) ? undefined : owner) as EntityValue, source: metadata };
  }
  let holder: unknown = entity;
  for (const name of metadata.embeddedMetadata?.parentPropertyNames ?? []) {
    holder = propertyOf(holder, name);
  }
  return { value: propertyOf(holder, metadata.propertyName) as EntityValue, source: metadata };
}

function propertyOf(holder: unknown, name: string): unknown {
  return isRecord(holder) ? holder[name] : undefined;
}

export function isEntity(value: unknown): value is object {
  return isRecord(value) && !isDate(value) && !ArrayBuffer.isView(value);
}

/** The value in the column's own terms, wherever the entity holds it. */
export function readEntityValue(entity: object, { metadata }: Column): EntityValue {
  const { value, source } = readColumn(entity, metadata);
  return convertValue(value, source, metadata);
}

/** A foreign key and the column that it refers to store the same value, but may have different transformers. */
export function convertValue(
  value: EntityValue,
  from: ColumnMetadata,
  to: ColumnMetadata,
): EntityValue {
  if (value === undefined || value === null || from.transformer === to.transformer) return value;
  const stored = transformersOf(from).reduce<unknown>(
    (it, transformer) => transformer.to(it),
    value,
  );
  return fromStoredValue(stored as StoredValue, to);
}

/** What the column's transformers make of a stored value. */
export function fromStoredValue(stored: StoredValue, column: ColumnMetadata): EntityValue {
  return transformersOf(column).reduceRight<unknown>(
    (it, transformer) => transformer.from(it),
    stored,
  ) as EntityValue;
}

function transformersOf({ transformer }: ColumnMetadata): ValueTransformer[] {
  return [transformer ?? []].flat();
}

/** It is null for a value that is missing, or that no row can have. */
export function toStoredValue(
  column: Column,
  { value, source, stored }: EntityColumnValue,
): StoredValue {
  if (stored !== undefined) return stored;
  return encodeServerKey({ column: { ...column, metadata: source }, type: column.type }, value);
}

export function getStoredValue(entity: object, column: Column): StoredValue {
  return toStoredValue(column, readColumn(entity, column.metadata));
}

export function getStoredKey(entity: object, columns: readonly Column[]): StoredKey {
  return columns.map((column) => getStoredValue(entity, column));
}

export function getPrimaryKey({ primary }: Model, entity: object): StoredKey {
  return getStoredKey(entity, primary);
}
