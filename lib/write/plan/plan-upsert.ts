import { notFoundError } from "../../errors/field-error";
import type { Model } from "../../model/model";
import { fromClient } from "../../query/filter/operand";
import { getStoredValue } from "../../query/keys/entity-keys";
import type { ClientValue, EntityValue, StoredKey } from "../../query/keys/key-values";
import { encodeServerKey, parseClientKey } from "../../query/keys/keys";
import { getPath } from "../../validation/input-schema/input-schema";
import { toEntityValue } from "../entities/entity-values";
import { getOwnerStorages } from "../input/input-fields";
import type { Input, UpsertPart } from "../input/row-keys";
import { getInjectedOwner, getInjectedValue } from "./plan-owners";
import { hasColumn } from "./relation-storage";
import type { RowWrite, WritePlan } from "./write-plan";

/** The key in an upsert's input, or nothing if a part is left out: then the row is new. */
export function readUpsertKey(
  plan: WritePlan,
  model: Model,
  parts: readonly UpsertPart[],
  input: Input,
  path: string,
): StoredKey | undefined {
  const key = parts.map((part) => {
    const { column } = part;
    if (part.source === "context") {
      const value = getInjectedValue(plan, model, part.path);
      const storage = getOwnerStorages(model).find(
        (it) => it.key.columns.length === 1 && hasColumn(it.key.columns, column),
      );
      if (storage) {
        return getStoredValue(getInjectedOwner(storage.key, value), storage.key.referenced[0]!);
      }
      return encodeServerKey({ column, type: column.type }, value as EntityValue);
    }
    const name = part.source === "id" ? part.name : part.field.name;
    const isNested = part.source === "field" && part.field.kind === "relation";
    const value =
      (isNested ? (input[name] as Input | null | undefined)?.connect : input[name]) ?? undefined;
    return value === undefined
      ? undefined
      : parseClientKey(part.attribute, value as ClientValue, getPath(path, name));
  });
  return key.every((part) => part !== undefined) ? key : undefined;
}

/** Plans the row of an upsert whose key found nothing. */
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
    // A number from a sequence, or a key that clients may not write, is not the client's to choose.
    const isChosen =
      column.metadata.generationStrategy === "uuid" &&
      parseClientKey(attribute, input[name] as ClientValue, name) !== null;
    if (!isChosen) throw notFoundError(model.name);
    column.metadata.setEntityValue(
      row.entity,
      toEntityValue(column, fromClient(attribute, input[name])),
    );
  }
  return row;
}
