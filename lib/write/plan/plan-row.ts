import { getDialect } from "../../dialect/get-dialect";
import { toStoredJson } from "../../model/json-values";
import { parseClientValue } from "../../query/filter/operand";
import { InvalidValue } from "../../sql/values/value-checks";
import { containsFile } from "../../validation/files/received-file";
import { getPath, type InputValues } from "../../validation/input-schema/input-schema";
import { toEntityValue } from "../entities/entity-values";
import { isStoredAlready } from "../input/fixed-values";
import {
  findVersionMember,
  type InputField,
  isInsertable,
  isUpdatable,
} from "../input/input-fields";
import type { Input } from "../input/row-keys";
import { planInjections } from "./plan-injections";
import { planRelation } from "./plan-relation";
import { getOrCreateEmbeddedValues, toEntityColumnValue } from "./planned-values";
import type { RowWrite, WritePlan } from "./write-plan";

type ColumnField = InputField & { kind: "column" };

/** Where the fields of one input object go. */
interface Destination {
  /** The row's values, or those of an embedded entity. */
  readonly values: InputValues;
  /** The path of the input object. */
  readonly path: string;
}

/** Reads an input into a row that is created or updated, and plans what is nested in it. */
export function planRow(
  plan: WritePlan,
  row: RowWrite,
  fields: readonly InputField[],
  input: Input,
): void {
  row.fields = fields;
  if (row.action === "create") {
    planInjections(plan, row);
  } else {
    const versionMember = findVersionMember(row.model);
    row.version = versionMember ? input[versionMember.name] : undefined;
  }
  planFields(plan, row, fields, input, { values: row.values, path: row.path });
}

function planFields(
  plan: WritePlan,
  row: RowWrite,
  fields: readonly InputField[],
  input: Input,
  destination: Destination,
): void {
  const isCreate = row.action === "create";
  for (const field of fields) {
    if (!Object.hasOwn(input, field.name)) continue;
    const value = input[field.name];
    if (value === undefined) continue;
    if (isCreate && !isInsertable(field)) continue;

    const path = getPath(destination.path, field.name);
    if (isCreate || isUpdatable(row.model, field)) {
      row.writtenMembers.push(field.member);
      planField(plan, row, field, value, destination.values, path);
    } else if (!row.isUpsert) {
      checkUnchanged(plan, row, field, value, path);
    }
  }
}

function planField(
  plan: WritePlan,
  row: RowWrite,
  field: InputField,
  value: unknown,
  values: InputValues,
  path: string,
): void {
  const { property } = field.member;
  switch (field.kind) {
    case "column":
      values[property] = parseColumnValue(plan, field, value, path);
      if (field.isKeyPart) {
        const { column } = field.member;
        const keyPart = toEntityColumnValue(column, values[property])!;
        row.givenKeyParts.set(column.metadata.databaseName, keyPart);
      }
      break;
    case "setter":
      values[property] = value;
      break;
    case "confirmation":
      values[field.property] = value;
      break;
    case "embedded": {
      const embeddedValues = getOrCreateEmbeddedValues(values, property);
      const input = (value as Input | null) ?? buildNullInput(row, field.fields);
      planFields(plan, row, field.fields, input, { values: embeddedValues, path });
      break;
    }
    default:
      planRelation({ plan, planRow, parent: row }, field, { value, path }, values);
  }
}

/** A field that cannot be updated may still be given, but only with the value that is stored. */
function checkUnchanged(
  plan: WritePlan,
  row: RowWrite,
  field: InputField,
  value: unknown,
  path: string,
): void {
  let givenValue = value;
  if (field.kind === "column") givenValue = parseColumnValue(plan, field, value, path);
  if (!isStoredAlready(row, field, givenValue, path)) plan.fail(path, "cannot be changed");
}

/**
 * Converts a client's value to the value of the entity's property. An invalid value is recorded as
 * a failure, and returned unchanged.
 */
function parseColumnValue(
  plan: WritePlan,
  { member }: ColumnField,
  value: unknown,
  path: string,
): unknown {
  if (value === null || containsFile(value)) return value;
  try {
    if (member.shape) return toStoredJson(member, value);
    if (member.type.kind === "json" && !member.column.metadata.transformer) {
      const normalized = getDialect(member.column.model).codecs.normalizeJson(member.type, value);
      // The executor makes objects without a prototype, which listeners and TypeORM do not expect.
      return structuredClone(normalized);
    }
    return toEntityValue(member.column, parseClientValue(member, value));
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    plan.fail(path, error.message);
    return value;
  }
}

/**
 * Builds the input that null means for an embedded entity. The entity has no column of its own, so
 * each of its writable fields becomes null.
 */
function buildNullInput({ action, model }: RowWrite, fields: readonly InputField[]): Input {
  const entries: [string, null][] = [];
  for (const field of fields) {
    const isStored = field.columns.length > 0 || field.kind === "embedded";
    if (!field.isOffered || !isStored) continue;
    if (action === "create" || isUpdatable(model, field)) entries.push([field.name, null]);
  }
  return Object.fromEntries(entries);
}
