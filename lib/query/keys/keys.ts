import { badArgumentError } from "../../errors/field-error";
import type { Attribute, Model } from "../../model/model";
import { and, fromArgument, sql } from "../../sql/fragment";
import { InvalidValue } from "../../sql/values/value-checks";
import { compileStoredValue } from "../compilation";
import { encodeOperand, ForeignId, fromClient } from "../filter/operand";
import type { ExtraCondition } from "../rows/field-rows";
import { matchKey } from "./key-match";
import type { ClientValue, EntityValue, StoredKey, StoredValue } from "./key-values";

/** The parameter for a key that a client sent, or null for a malformed one, which like an unknown one finds nothing. */
export function parseClientKey(
  attribute: Attribute,
  value: ClientValue,
  argument: string,
): StoredValue {
  if (value === null || value === undefined) return null;
  try {
    return encodeOperand(attribute, fromClient(attribute, value)) as StoredValue;
  } catch (error) {
    // The type of a global id is the client's to get right, and text that cannot be stored is never a key by accident.
    const text: unknown = value;
    const isMistake =
      error instanceof ForeignId || (typeof text === "string" && text.includes("\0"));
    if (!(error instanceof InvalidValue)) throw error;
    if (isMistake) {
      throw badArgumentError(
        argument,
        error instanceof ForeignId ? error.message : "must not contain a NUL character",
      );
    }
    return null;
  }
}

/** The parameter for a property's value, or null for one that no row can have. */
export function encodeServerKey(
  attribute: Pick<Attribute, "type" | "column">,
  value: EntityValue,
): StoredValue {
  if (value === null || value === undefined) return null;
  try {
    return encodeOperand(attribute, value) as StoredValue;
  } catch (error) {
    if (error instanceof InvalidValue) return null;
    throw error;
  }
}

/** Narrows rows to those with this key. */
export function withKey(
  attributes: readonly Attribute[],
  key: StoredKey,
  argument?: string,
): ExtraCondition {
  return (compilation, table) => {
    const values = key.map((part) => sql`${part}`);
    return fromArgument(matchKey(compilation, table, attributes, values), argument);
  };
}

export function withPrimaryKey({ primary }: Model, key: StoredKey): ExtraCondition {
  return (_, table) =>
    and(primary.map((column, index) => sql`${compileStoredValue(table, column)} = ${key[index]}`));
}
