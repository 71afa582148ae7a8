import { badArgumentError } from "../../errors/field-error";
import type { Attribute, Model } from "../../model/model";
import { and, fromArgument, sql } from "../../sql/fragment";
import { InvalidValue } from "../../sql/values/value-checks";
import { compileStoredValue } from "../compilation";
import { encodeOperand, parseClientValue, WrongGlobalIdType } from "../filter/operand";
import type { ExtraCondition } from "../rows/field-rows";
import { matchKey } from "./key-match";
import type { ClientValue, EntityValue, StoredKey, StoredValue } from "../../sql/key-values";

/**
 * Converts a part of a key that a client sent to its stored form. Returns null for a malformed key,
 * so that it finds no row, just as an unknown key does.
 */
export function parseClientKey(
  attribute: Attribute,
  value: ClientValue,
  argument: string,
): StoredValue {
  if (value === null || value === undefined) return null;
  try {
    return encodeOperand(attribute, parseClientValue(attribute, value)) as StoredValue;
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    // Two cases are errors. A client must send a global id of the right type, and it does not send
    // text that cannot be stored by accident.
    if (error instanceof WrongGlobalIdType) throw badArgumentError(argument, error.message);
    if (containsNul(value)) throw badArgumentError(argument, "must not contain a NUL character");
    return null;
  }
}

/** Converts a property's value to its stored form. Returns null for one that no row can have. */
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

/** Creates the extra condition that a row has this key. `argument` is named in errors about it. */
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

/** Creates the extra condition that a row has exactly this stored primary key. */
export function withPrimaryKey({ primary }: Model, key: StoredKey): ExtraCondition {
  return (_, table) => {
    const conditions = primary.map(
      (column, index) => sql`${compileStoredValue(table, column)} = ${key[index]}`,
    );
    return and(conditions);
  };
}

function containsNul(value: unknown): boolean {
  return typeof value === "string" && value.includes("\0");
}
