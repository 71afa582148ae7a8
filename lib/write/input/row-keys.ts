import type { Attribute, Model } from "../../model/model";
import type { ClientValue, StoredKey } from "../../sql/key-values";
import { parseClientKey } from "../../query/keys/keys";
import { getPath } from "../../validation/input-schema/input-schema";

/** An input object, as the executor or hand-written code passed it. */
export type Input = Readonly<Record<string, unknown>>;

/** Returns the name of the input field for one part of a model's key. */
export function getKeyName(model: Model, attribute: Attribute): string {
  return model.key.length === 1 ? "id" : attribute.name;
}

/** Reads a key from an input that has a field for each part of it. */
export function readKey(model: Model, input: Input, path: string): StoredKey {
  return model.key.map((attribute) => {
    const name = getKeyName(model, attribute);
    return parseClientKey(attribute, input[name] as ClientValue, getPath(path, name));
  });
}

/** Returns an input without the fields of its row's key, which leaves only the changes. */
export function withoutKey(model: Model, input: Input): Input {
  const keyNames = model.key.map((attribute) => getKeyName(model, attribute));
  const changes = Object.entries(input).filter(([name]) => !keyNames.includes(name));
  return Object.fromEntries(changes);
}

/** Parses an id, which is a plain value or an object with the parts of a composite key. */
export function parseId(model: Model, id: unknown, path: string): StoredKey {
  if (model.key.length === 1) return [parseClientKey(model.key[0]!, id as ClientValue, path)];
  return readKey(model, (id ?? {}) as Input, path);
}
