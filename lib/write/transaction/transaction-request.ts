import { suggest } from "../../errors/schema-error";
import type { Class } from "../../metadata/annotations";
import { MUTATION } from "../../metadata/write-records";
import type { Model } from "../../model/model";
import { type Id, requireModel } from "../../read/loader";
import type { Operation } from "../../read/operation";
import { findVersionMember, getInputFields, type InputField } from "../input/input-fields";
import { type Input, parseId } from "../input/row-keys";
import { getByNames, getUpsertParts, type UpsertPart } from "../input/upsert-key";
import type { WriteRequest } from "../plan/plan-roots";

/** The arguments of a call of `tx.create`, `tx.update`, `tx.upsert` or `tx.delete`. */
export interface WriteCall {
  readonly kind: WriteRequest["kind"];
  readonly target: Class;
  readonly id?: Id;
  readonly input?: object;
}

/** Checks a call of one of `tx`'s write methods, and converts it to a request for `writeRows`. */
export function toWriteRequest(operation: Operation, call: WriteCall): WriteRequest {
  const { kind, target, id } = call;
  const input = call.input as Input | undefined;
  const model = requireModel(operation, target);
  const fields = getInputFields(model);

  const upsertKey = kind === "upsert" ? getUpsertKey(model, target) : [];
  if (kind === "upsert" && upsertKey.length === 0) throw missingKeyError(call);
  const takesId = kind === "update" || kind === "delete";
  if (takesId && model.key.length === 0) throw missingKeyError(call);

  const allowedNames = getAllowedNames(model, fields, upsertKey);
  if (input) assertKnownFields(target, input, allowedNames);

  const key = takesId ? parseId(model, id, "id") : undefined;
  return { kind, model, fields, by: upsertKey, items: [{ path: "input", key, input }] };
}

/** `tx.upsert` finds rows by the same key as the model's upsert mutation without a custom name. */
function getUpsertKey(model: Model, target: Class): UpsertPart[] {
  const mutation = MUTATION.all({ target }).find(
    (record) => record.kind === "upsert" && record.options.name === undefined,
  );
  return getUpsertParts(model, getByNames(mutation?.options ?? {}));
}

function getAllowedNames(
  model: Model,
  fields: readonly InputField[],
  upsertKey: readonly UpsertPart[],
): string[] {
  const names = fields.map((field) => field.name);
  for (const part of upsertKey) {
    if (part.source === "id") names.push(part.name);
  }
  const version = findVersionMember(model);
  if (version) names.push(version.name);
  return names;
}

function assertKnownFields(target: Class, input: Input, allowedNames: readonly string[]): void {
  for (const name of Object.keys(input)) {
    if (input[name] === undefined || allowedNames.includes(name)) continue;
    throw new Error(
      `The input of ${target.name} has no field "${name}". ${suggest(name, allowedNames)}`,
    );
  }
}

function missingKeyError({ kind, target }: WriteCall): Error {
  return new Error(`${target.name} has no key to ${kind} by.`);
}
