import { getDialect } from "../../dialect/get-dialect";
import { badArgumentError } from "../../errors/field-error";
import type { Attribute } from "../../model/model";
import type { ClientValue, EntityValue, StoredKey, StoredValue } from "../../sql/key-values";
import type { Slot } from "../../sql/recording";
import { InvalidValue } from "../../sql/values/value-checks";
import type { Condition } from "../../tree/expression";
import { whereAll } from "../../tree/nodes";
import { type Compilation, compileStoredValue, type Table } from "../compilation";
import { encodeOperand, parseClientValue, WrongGlobalIdType } from "../filter/operand";
import { createExtraCondition, type ExtraCondition } from "../rows/extra-conditions";
import { matchKey, matchValue } from "./key-match";

/** The arguments of `withKey`. */
interface WantedKey {
  readonly attributes: readonly Attribute[];
  readonly key: StoredKey;
  readonly argument: string | undefined;
}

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
    return encodeOperand(
      getDialect(attribute.model),
      attribute,
      parseClientValue(attribute, value),
    ) as StoredValue;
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
  attribute: Pick<Attribute, "type" | "column" | "model">,
  value: EntityValue,
): StoredValue {
  if (value === null || value === undefined) return null;
  try {
    return encodeOperand(getDialect(attribute.model), attribute, value) as StoredValue;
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
  return createExtraCondition(compileHasKey, { attributes, key, argument });
}

/** Creates the extra condition that a row has exactly this stored primary key. */
export function withPrimaryKey(key: StoredKey): ExtraCondition {
  return createExtraCondition(compileHasPrimaryKey, key);
}

/** Compiles the condition that a row has exactly this stored primary key. */
export function compileHasPrimaryKey(
  _compilation: Compilation,
  table: Table,
  key: Slot<StoredKey>,
  argument?: string,
): Condition {
  const conditions = table.model.primary.map((column, index) =>
    matchValue(compileStoredValue(table, column), key.get(index), argument),
  );
  return whereAll(conditions);
}

function compileHasKey(compilation: Compilation, table: Table, wanted: Slot<WantedKey>): Condition {
  const attributes = wanted.decide((it) => it.attributes);
  const argument = wanted.decide((it) => it.argument);
  const values = attributes.map((_, index) => wanted.map(({ key }) => key[index]));
  return matchKey(compilation, table, attributes, values, argument);
}

function containsNul(value: unknown): boolean {
  return typeof value === "string" && value.includes("\0");
}
