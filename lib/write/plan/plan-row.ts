import { toStoredJson } from "../../model/json-values";
import { fromClient } from "../../query/filter/operand";
import { formatInterval } from "../../sql/values/intervals";
import { InvalidValue } from "../../sql/values/value-checks";
import { holdsFile } from "../../validation/files/received-file";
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
import { inject } from "./plan-owners";
import { planRelation } from "./plan-relation";
import { toColumnTerms } from "./planned-values";
import type { RowWrite, WritePlan } from "./write-plan";

/** Reads an input into a row that is created or updated, and plans what is nested in it. */
export function planRow(
  plan: WritePlan,
  row: RowWrite,
  fields: readonly InputField[],
  input: Input,
): RowWrite {
  row.fields = fields;
  if (row.action === "create") inject(plan, row);
  else {
    const version = findVersionMember(row.model);
    row.version = version && input[version.name];
  }
  planFields(plan, row, fields, input, { values: row.values, path: row.path });
  return row;
}

/** Where the fields of one input object go: the row's values, or an embedded entity's. */
interface Spot {
  readonly values: InputValues;
  readonly path: string;
}

function planFields(
  plan: WritePlan,
  row: RowWrite,
  fields: readonly InputField[],
  input: Input,
  spot: Spot,
): void {
  const { values } = spot;
  for (const field of fields) {
    const value = Object.hasOwn(input, field.name) ? input[field.name] : undefined;
    if (value === undefined || (row.action === "create" && !isInsertable(field))) continue;
    const { property } = field.member;
    const path = getPath(spot.path, field.name);
    if (row.action !== "create" && !isUpdatable(row.model, field)) {
      if (!row.isUpsert) checkUnchanged(plan, row, field, value, path);
      continue;
    }
    row.written.push(field.member);
    if (field.kind === "column") {
      values[property] = columnValue(plan, field, value, path);
      if (field.isKeyPart) {
        row.givenKeyParts.set(
          field.member.column.metadata.databaseName,
          toColumnTerms(field.member.column, values[property])!,
        );
      }
    } else if (field.kind === "setter") values[property] = value;
    else if (field.kind === "confirmation") values[field.property] = value;
    else if (field.kind === "embedded") {
      const inner = { values: (values[property] ??= {}) as InputValues, path };
      planFields(
        plan,
        row,
        field.fields,
        (value as Input | null) ?? cleared(row, field.fields),
        inner,
      );
    } else planRelation({ plan, planRow, parent: row }, field, value, { values, path });
  }
}

function checkUnchanged(
  plan: WritePlan,
  row: RowWrite,
  field: InputField,
  value: unknown,
  path: string,
): void {
  const given = field.kind === "column" ? columnValue(plan, field, value, path) : value;
  if (!isStoredAlready(row, field, given, path)) plan.fail(path, "cannot be changed");
}

function columnValue(
  plan: WritePlan,
  { member }: InputField & { kind: "column" },
  value: unknown,
  path: string,
): unknown {
  if (value === null || holdsFile(value)) return value;
  try {
    if (member.type.kind === "json" && !member.shape && !member.column.metadata.transformer) {
      // The executor makes objects without a prototype, which listeners and TypeORM do not expect.
      return member.type.storedAs === "interval" ? formatInterval(value) : structuredClone(value);
    }
    if (member.shape) return toStoredJson(member, value);
    return toEntityValue(member.column, fromClient(member, value));
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    plan.fail(path, error.message);
    return value;
  }
}

/** An embedded entity has no column of its own, so null stands for null in each of its fields. */
function cleared({ action, model }: RowWrite, fields: readonly InputField[]): Input {
  const stored = fields.filter(
    (it) => it.isOffered && (it.columns.length > 0 || it.kind === "embedded"),
  );
  const writable =
    action === "create" ? stored : stored.filter((field) => isUpdatable(model, field));
  return Object.fromEntries(writable.map(({ name }) => [name, null]));
}
