import { storedKeyOf } from "../../query/keys/entity-keys";
import { type ClientValue, keyText } from "../../query/keys/key-values";
import { clientKeyValue } from "../../query/keys/keys";
import { getPresentValue, heldIn, isSame } from "../plan/planned-values";
import type { RowWrite } from "../plan/write-plan";
import type { InputField } from "./input-fields";
import { type Input, keyOfId } from "./row-keys";

/**
 * Whether a field that cannot change, such as a key, gives what the row holds. Hand-written code may pass back a row
 * that it has read. A column's value is in the entity's terms, and any other as the input has it.
 */
export function isStoredAlready({ entity }: RowWrite, field: InputField, value: unknown, path: string): boolean {
  if (field.kind === "confirmation") return true;
  if (field.kind === "column") {
    const { column } = field.member;
    const present = getPresentValue(entity, column);
    return present !== undefined && isSame(column, present, heldIn(column, value)!);
  }
  const stored = storedKeyOf(entity, field.columns);
  if (value === null) return stored.includes(null);
  if (field.kind === "reference")
    return keyText([clientKeyValue(field.member, value as ClientValue, path)]) === keyText(stored);
  if (field.kind !== "relation") return false;
  const { connect, ...others } = value as Input;
  if (Object.keys(others).length > 0) return false;
  return keyText(keyOfId(field.tie.relation.target, connect, path)) === keyText(stored);
}
