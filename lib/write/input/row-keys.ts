import { INJECT } from "../../metadata/write-records";
import { type Attribute, type Column, flattenMembers, type Model } from "../../model/model";
import type { ClientValue, StoredKey } from "../../query/keys/key-values";
import { parseClientKey } from "../../query/keys/keys";
import { getPath } from "../../validation/input-schema/input-schema";
import { hasColumn } from "../plan/relation-storage";
import { getInputFields, getOwnerStorages, type InputField } from "./input-fields";

/** An input object, as the executor or hand-written code gave it. */
export type Input = Readonly<Record<string, unknown>>;

/** The name under which inputs carry one part of a model's key. */
export function getKeyName(model: Model, attribute: Attribute): string {
  return model.key.length === 1 ? "id" : attribute.name;
}

/** The key in an object that has a field for each part. */
export function readKey(model: Model, input: Input, path: string): StoredKey {
  return model.key.map((attribute) => {
    const name = getKeyName(model, attribute);
    return parseClientKey(attribute, input[name] as ClientValue, getPath(path, name));
  });
}

/** The changes in an object that also has the key of their row. */
export function withoutKey(model: Model, input: Input): Input {
  const names = model.key.map((attribute) => getKeyName(model, attribute));
  return Object.fromEntries(Object.entries(input).filter(([name]) => !names.includes(name)));
}

/** The key that an id stands for: a plain value, or an object with the parts of a composite key. */
export function parseId(model: Model, id: unknown, path: string): StoredKey {
  if (model.key.length === 1) return [parseClientKey(model.key[0]!, id as ClientValue, path)];
  return readKey(model, (id ?? {}) as Input, path);
}

/** One column of the key by which an upsert finds its row, and where its value comes from. */
export type UpsertPart = { readonly column: Column } & (
  | { readonly source: "field"; readonly field: InputField; readonly attribute: Attribute }
  /** A key that is no input field, such as a generated one. */
  | { readonly source: "id"; readonly name: string; readonly attribute: Attribute }
  | { readonly source: "context"; readonly path: string }
);

/** The columns behind the properties of `by`, or of the model's key. A name that has none gives `undefined`. */
export function getUpsertColumns(
  model: Model,
  by: readonly string[] | undefined,
): (Column | undefined)[] {
  const own = model.key.every(({ kind }) => kind === "column")
    ? model.key.map((it) => it.column!)
    : model.primary;
  if (!by) return [...own];
  return by.flatMap((property): readonly (Column | undefined)[] => {
    const member = model.members.get(property);
    if (property === "id" && (model.key.length === 1 || !member)) return own;
    if (member?.kind === "column") return [member.column];
    return (
      getOwnerStorages(model).find(({ relation }) => relation === member)?.key.columns ?? [
        undefined,
      ]
    );
  });
}

/** How an input gives a column of an upsert's key, if it can. */
export function findUpsertPart(model: Model, column: Column): UpsertPart | undefined {
  const storage = getOwnerStorages(model).find(({ key }) => hasColumn(key.columns, column));
  const member = flattenMembers(model.members).find(
    (it) => it.kind === "column" && hasColumn([it.column], column),
  );
  const path = [member, storage?.relation]
    .map((it) => it && INJECT.last(it.decoratorTarget))
    .find((it) => it !== undefined);
  if (path !== undefined) return { column, source: "context", path };
  const field = getInputFields(model).find((it) => it.isOffered && hasColumn(it.columns, column));
  if (field?.kind === "column") return { column, source: "field", field, attribute: field.member };
  if (field?.kind === "reference" && field.isStoredValue) {
    return { column, source: "field", field, attribute: field.member };
  }
  if (field && storage) {
    // The owner's id must be the very value that the column holds.
    const [attribute, ...more] = storage.relation.target.key;
    const isDirect =
      more.length === 0 &&
      attribute?.kind === "column" &&
      hasColumn(storage.key.referenced, attribute.column);
    return isDirect ? { column, source: "field", field, attribute } : undefined;
  }
  const attribute = model.key.find((it) => it.kind === "column" && hasColumn([it.column], column));
  return attribute && { column, source: "id", name: getKeyName(model, attribute), attribute };
}

/** The parts of an upsert's key that are not in `implied`. It is empty if one of them cannot be given. */
export function getUpsertParts(
  model: Model,
  by?: readonly string[],
  implied: readonly Column[] = [],
): UpsertPart[] {
  const columns = getUpsertColumns(model, by).filter(
    (column) => !column || !hasColumn(implied, column),
  );
  const parts = columns.map((column) => column && findUpsertPart(model, column));
  return parts.every((part) => part !== undefined) ? parts : [];
}
