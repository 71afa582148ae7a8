import { getStoredKey } from "../../query/keys/entity-keys";
import { type ClientValue, serializeKey } from "../../query/keys/key-values";
import { parseClientKey } from "../../query/keys/keys";
import { getPresentValue, isSame, toColumnTerms } from "../plan/planned-values";
import type { RowWrite } from "../plan/write-plan";
import type { InputField } from "./input-fields";
import { type Input, parseId } from "./row-keys";

/**
 * Whether a field that cannot change, such as a key, gives what the row holds. Hand-written code may pass back a row
 * that it has read. A column's value is in the entity's terms, and any other as the input has it.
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
    return present !== undefined && isSame(column, present, toColumnTerms(column, value)!);
  }
  const stored = getStoredKey(entity, field.columns);
  if (value === null) return stored.includes(null);
  if (field.kind === "reference") {
    return (
      serializeKey([parseClientKey(field.member, value as ClientValue, path)]) ===
      serializeKey(stored)
    );
  }
  if (field.kind !== "relation") return false;
  const { connect, ...others } = value as Input;
  if (Object.keys(others).length > 0) return false;
  return (
    serializeKey(parseId(field.storage.relation.target, connect, path)) === serializeKey(stored)
  );
}
