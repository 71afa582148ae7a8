import { createHash } from "node:crypto";
import { isDate, isUint8Array } from "node:util/types";
import type { Column, Model } from "../../model/model";
import { toStored } from "../../query/filter/operand";
import {
  type EntityColumnValue,
  getPrimaryKey,
  readColumn,
  toStoredValue,
} from "../../query/keys/entity-keys";
import { serializeKey, type StoredKey } from "../../query/keys/key-values";
import { findKeptMicroseconds } from "../../sql/values/time-values";
import { isPlainObject } from "../../util/collections";
import type { InputValues } from "../../validation/input-schema/input-schema";

/** A locked entity, with what it held before it got its new values. */
export class StoredRow {
  readonly key: StoredKey;
  /** The row as it was, once `loadDatabaseEntities` has read it. Our own subscribers need only its key. */
  databaseEntity: object;

  private readonly held: readonly EntityColumnValue[];
  private readonly fingerprints: readonly (string | undefined)[] = [];

  /** `mayChangeInPlace` is for an update in which a setter, a listener or a subscriber will get the entity. */
  constructor(
    readonly model: Model,
    readonly entity: object,
    mayChangeInPlace: boolean,
  ) {
    this.key = getPrimaryKey(model, entity);
    this.databaseEntity = entity;
    this.held = model.columns.map(({ metadata }) => readColumn(entity, metadata));
    if (!mayChangeInPlace) return;
    this.fingerprints = this.held.map((held, index) =>
      typeof held.value === "object" && held.value !== null
        ? fingerprintOf(model.columns[index]!, held)
        : undefined,
    );
  }

  /** The columns in which the entity now differs, each with what it holds. */
  findChanges(): Map<Column, EntityColumnValue> {
    const changes = new Map<string, [Column, EntityColumnValue]>();
    this.model.columns.forEach((column, index) => {
      const now = this.read(column);
      // Subtypes of one table may each describe the same column.
      if (this.differs(column, index, now)) {
        changes.set(column.metadata.databaseName, [column, now]);
      }
    });
    return new Map(changes.values());
  }

  private read({ metadata }: Column): EntityColumnValue {
    const isUnlinked =
      metadata.isNullable && metadata.relationMetadata?.getEntityValue(this.entity) === null;
    return isUnlinked
      ? { value: null, source: metadata, stored: null }
      : readColumn(this.entity, metadata);
  }

  private differs(column: Column, index: number, now: EntityColumnValue): boolean {
    const before = this.held[index]!;
    if (now.stored !== undefined) {
      const wasRead = before.stored !== undefined || before.value !== undefined;
      return (
        !wasRead || serializeKey([now.stored]) !== serializeKey([toStoredValue(column, before)])
      );
    }
    if (now.value === undefined) return false;
    if (before.value === undefined || typeof now.value === "function") return true;
    const fingerprint = this.fingerprints[index];
    if (fingerprint === undefined && Object.is(before.value, now.value)) return false;
    return (fingerprint ?? fingerprintOf(column, before)) !== fingerprintOf(column, now);
  }
}

/** A text that two values share if they are stored alike. */
function fingerprintOf(column: Column, { value, source }: EntityColumnValue): string {
  const stored = toStored({ ...column, metadata: source }, value);
  const microseconds = isDate(stored) ? findKeptMicroseconds(stored, column.type) : undefined;
  return JSON.stringify([digestBytes(stored), microseconds], spellExactly);
}

/** As JSON, each byte would be a number in a list, and take many times its own memory. */
function digestBytes(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(digestBytes);
  return isUint8Array(value)
    ? { bytes: createHash("sha256").update(value).digest("base64") }
    : value;
}

function spellExactly(this: InputValues, name: string, value: unknown): unknown {
  const original = this[name];
  if (isDate(original)) return `date ${original.getTime()}`;
  if (typeof value === "bigint" || typeof value === "number") {
    return `number ${Object.is(value, -0) ? "-0" : value}`;
  }
  if (typeof value === "string") return `text ${value}`;
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)));
}
