import { createHash } from "node:crypto";
import { isDate, isUint8Array } from "node:util/types";
import type { Column, Model } from "../../model/model";
import { applyTransformers } from "../../query/filter/operand";
import {
  type EntityColumnValue,
  getPrimaryKey,
  readColumn,
  toStoredValue,
} from "../../query/keys/entity-keys";
import { serializeKey, type StoredKey } from "../../sql/key-values";
import { findKeptMicroseconds } from "../../sql/values/kept-microseconds";
import { isPlainObject } from "../../util/collections";
import type { InputValues } from "../../validation/input-schema/input-schema";

interface StoredRowOptions {
  /**
   * Set it for an update in which a setter, a listener or a subscriber gets the entity. Those may
   * mutate an object value, which can be detected only with a fingerprint that was taken before.
   */
  readonly mayChangeInPlace: boolean;
}

/** A locked entity, with the values that it had before the write assigned new ones. */
export class StoredRow {
  readonly key: StoredKey;
  /**
   * The row as it was, once `loadDatabaseEntities` has read it. Until then it is the entity itself,
   * which is enough for Fresnel's own subscribers, since they need only the key.
   */
  databaseEntity: object;

  /** Both lists are in the order of `model.columns`. */
  private readonly oldValues: readonly EntityColumnValue[];
  private readonly oldFingerprints: readonly (string | undefined)[] = [];

  constructor(
    readonly model: Model,
    readonly entity: object,
    { mayChangeInPlace }: StoredRowOptions,
  ) {
    this.key = getPrimaryKey(model, entity);
    this.databaseEntity = entity;
    this.oldValues = model.columns.map(({ metadata }) => readColumn(entity, metadata));
    if (!mayChangeInPlace) return;
    this.oldFingerprints = this.oldValues.map((oldValue, index) => {
      if (typeof oldValue.value !== "object" || oldValue.value === null) return undefined;
      return getFingerprint(model.columns[index]!, oldValue);
    });
  }

  /** Returns the columns in which the entity differs from the stored row, with their new values. */
  findChanges(): Map<Column, EntityColumnValue> {
    // By name, since subtypes of one table may each declare the same column.
    const changesByName = new Map<string, [Column, EntityColumnValue]>();
    this.model.columns.forEach((column, index) => {
      const current = this.readCurrentValue(column);
      if (this.hasChanged(column, index, current)) {
        changesByName.set(column.metadata.databaseName, [column, current]);
      }
    });
    return new Map(changesByName.values());
  }

  private readCurrentValue({ metadata }: Column): EntityColumnValue {
    const isUnlinked =
      metadata.isNullable && metadata.relationMetadata?.getEntityValue(this.entity) === null;
    if (isUnlinked) return { value: null, source: metadata, stored: null };
    return readColumn(this.entity, metadata);
  }

  private hasChanged(column: Column, index: number, current: EntityColumnValue): boolean {
    const old = this.oldValues[index]!;
    if (current.stored !== undefined) {
      const wasLoaded = old.stored !== undefined || old.value !== undefined;
      if (!wasLoaded) return true;
      return serializeKey([current.stored]) !== serializeKey([toStoredValue(column, old)]);
    }
    if (current.value === undefined) return false;
    if (old.value === undefined || typeof current.value === "function") return true;

    let oldFingerprint = this.oldFingerprints[index];
    if (oldFingerprint === undefined) {
      if (Object.is(old.value, current.value)) return false;
      oldFingerprint = getFingerprint(column, old);
    }
    return oldFingerprint !== getFingerprint(column, current);
  }
}

/** Returns a text that is equal for two values if the column stores them alike. */
function getFingerprint(column: Column, { value, source }: EntityColumnValue): string {
  const stored = applyTransformers({ ...column, metadata: source }, value);
  const microseconds = isDate(stored) ? findKeptMicroseconds(stored, column.type) : undefined;
  return JSON.stringify([hashBytes(stored), microseconds], toCanonicalJson);
}

/**
 * Replaces binary values by their hash. As JSON, each byte would be a number in a list, and take
 * many times its own memory.
 */
function hashBytes(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(hashBytes);
  if (!isUint8Array(value)) return value;
  return { bytes: createHash("sha256").update(value).digest("base64") };
}

/** A JSON replacer that tags dates, numbers and strings with their type, and sorts object keys. */
function toCanonicalJson(this: InputValues, name: string, value: unknown): unknown {
  // `value` is the result of `toJSON`, which has already turned a date into a string.
  const original = this[name];
  if (isDate(original)) return `date ${original.getTime()}`;
  if (Object.is(value, -0)) return "number -0";
  if (typeof value === "bigint" || typeof value === "number") return `number ${value}`;
  if (typeof value === "string") return `text ${value}`;
  if (!isPlainObject(value)) return value;
  const sortedEntries = Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1));
  return Object.fromEntries(sortedEntries);
}
