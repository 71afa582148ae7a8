import { notFoundError } from "../../errors/field-error";
import type { Column, Model } from "../../model/model";
import { parseClientValue } from "../../query/filter/operand";
import { getStoredValue } from "../../query/keys/entity-keys";
import { encodeServerKey, parseClientKey } from "../../query/keys/keys";
import type { ClientValue, EntityValue, StoredKey, StoredValue } from "../../sql/key-values";
import { getPath } from "../../validation/input-schema/input-schema";
import { toEntityValue } from "../entities/entity-values";
import { getOwnerStorages } from "../input/owner-columns";
import type { Input } from "../input/row-keys";
import type { UpsertPart } from "../input/upsert-key";
import { getInjectedOwner, requireInjectedValue } from "./plan-injections";
import { hasColumn } from "./relation-storage";
import type { RowWrite, WritePlan } from "./write-plan";

/**
 * Reads the key from an upsert's input. Returns `undefined` if a part of it is left out, which
 * means that the row is new.
 */
export function readUpsertKey(
  plan: WritePlan,
  model: Model,
  parts: readonly UpsertPart[],
  input: Input,
  path: string,
): StoredKey | undefined {
  const key = parts.map((part) => {
    if (part.source === "context") return readInjectedPart(plan, model, part.column, part.path);
    return readInputPart(part, input, path);
  });
  if (key.every((value) => value !== undefined)) return key;
  return undefined;
}

/** Plans the new row of an upsert whose key matched no stored row. */
export function createWithKey(
  plan: WritePlan,
  model: Model,
  parts: readonly UpsertPart[],
  input: Input,
  path: string,
): RowWrite {
  const row = plan.create(model, path);
  plan.hasRaced = true;
  for (const part of parts) {
    if (part.source !== "id") continue;
    const { column, attribute, name } = part;
    // A client may choose a generated UUID. It may not choose a number from a sequence, or a key
    // that clients cannot write.
    const isValidUuid =
      column.metadata.generationStrategy === "uuid" &&
      parseClientKey(attribute, input[name] as ClientValue, name) !== null;
    if (!isValidUuid) throw notFoundError(model.name);
    const value = toEntityValue(column, parseClientValue(attribute, input[name]));
    column.metadata.setEntityValue(row.entity, value);
  }
  return row;
}

/** Reads a part of the key that `@Inject` takes from the context. */
function readInjectedPart(
  plan: WritePlan,
  model: Model,
  column: Column,
  contextPath: string,
): StoredValue {
  const value = requireInjectedValue(plan, model, contextPath);
  const storage = getOwnerStorages(model).find(
    ({ key }) => key.columns.length === 1 && hasColumn(key.columns, column),
  );
  if (!storage) return encodeServerKey({ ...column, column }, value as EntityValue);
  const owner = getInjectedOwner(storage.key, value);
  return getStoredValue(owner, storage.key.referenced[0]!);
}

/** Reads a part of the key from the input. Returns `undefined` if it is absent or null. */
function readInputPart(
  part: Exclude<UpsertPart, { source: "context" }>,
  input: Input,
  path: string,
): StoredValue | undefined {
  const name = part.source === "id" ? part.name : part.field.name;
  let value = input[name];
  if (part.source === "field" && part.field.kind === "relation") {
    value = (value as Input | null | undefined)?.connect;
  }
  if (value === undefined || value === null) return undefined;
  return parseClientKey(part.attribute, value as ClientValue, getPath(path, name));
}
