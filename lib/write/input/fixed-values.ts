import { getStoredKey } from "../../query/keys/entity-keys";
import { type ClientValue, serializeKey, type StoredKey } from "../../sql/key-values";
import { parseClientKey } from "../../query/keys/keys";
import { getPresentValue, isSameStoredValue, toEntityColumnValue } from "../plan/planned-values";
import type { RowWrite } from "../plan/write-plan";
import type { InputField } from "./input-fields";
import { type Input, parseId } from "./row-keys";

/**
 * Whether the value for a field that cannot be updated, such as a key, equals what the row has.
 * Hand-written code may pass back a row that it has read, with such fields included.
 *
 * For a column, `value` is the entity's value. For other fields, it is the value in the input.
 */
export function isStoredAlready(
  { entity }: RowWrite,
  field: InputField,
  value: unknown,
  path: string,
): boolean {
  if (field.kind === "confirmation") return true;
  if (field.kind === "column") {
    const { column } = field.member;
    const present = getPresentValue(entity, column);
    if (present === undefined) return false;
    return isSameStoredValue(column, present, toEntityColumnValue(column, value)!);
  }

  const storedKey = getStoredKey(entity, field.columns);
  if (value === null) return storedKey.includes(null);

  const inputKey = parseOwnerKey(field, value, path);
  return inputKey !== undefined && serializeKey(inputKey) === serializeKey(storedKey);
}

/** Returns the key of the owner that a value connects, if it does nothing but that. */
function parseOwnerKey(field: InputField, value: unknown, path: string): StoredKey | undefined {
  if (field.kind === "reference") return [parseClientKey(field.member, value as ClientValue, path)];
  if (field.kind !== "relation") return undefined;

  const { connect, ...otherOperations } = value as Input;
  if (Object.keys(otherOperations).length > 0) return undefined;
  return parseId(field.storage.relation.target, connect, path);
}
