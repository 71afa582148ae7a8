import {
  getNullableType,
  type GraphQLInputObjectType,
  GraphQLNonNull,
  type GraphQLScalarType,
} from "graphql";
import { requireAbility } from "../../access/policy-abilities";
import { suggest } from "../../errors/schema-error";
import type { Class } from "../../metadata/annotations";
import { type InputKind, MUTATION, type UpsertOptions } from "../../metadata/write-records";
import { findPartialIndexes, isUniqueKey } from "../../model/key-columns";
import type { Model } from "../../model/model";
import { upperFirst } from "../../model/names";
import { getInputFields, type InputField } from "../../write/input/input-fields";
import {
  getByNames,
  getUpsertColumns,
  getUpsertParts,
  type UpsertPart,
} from "../../write/input/upsert-key";
import { MUTATION_KINDS } from "../../write/mutation-kinds";
import { getRootRecords } from "../fields/root-field";
import { getPlaceholderType } from "../handwritten/generated-types";
import type { SchemaContext } from "../schema-context";
import {
  buildFieldConfigs,
  buildKeyFields,
  buildUpsertKeyFields,
  buildVersionField,
  getInputObjectType,
  getOfferedFields,
  type InputFields,
} from "./input-types";
import { getRelationInputType } from "./relation-inputs";

/** The input of a root mutation. */
export interface RootInput {
  readonly fields: readonly InputField[];
  /** For an upsert, the parts of the key by which it finds its row. */
  readonly by: readonly UpsertPart[];
  /** Builds the input's fields. They also serve as the arguments of a mutation with `spread`. */
  buildConfigs(): InputFields;
  /** Returns the input type. */
  getType(): GraphQLInputObjectType;
  /** Returns the input type that also has the row's key, for a list of updates. */
  getKeyedType(): GraphQLInputObjectType;
}

type ReportProblem = (problem: string) => void;

/**
 * A generated input type, for the arguments of a hand-written mutation. Pass the value to
 * `transaction`'s method of the same name, which validates and writes it.
 *
 * @example
 * @Mutation(() => Post)
 * draftPost(@Arg("input", () => inputType(Post, "create")) input: object, @Ctx() context: object) {
 *   return transaction(context, (tx) => tx.create(Post, input));
 * }
 */
export function inputType(target: Class, kind: "create" | "update" | "upsert"): GraphQLScalarType {
  return getPlaceholderType(target, kind, (context, model) => {
    const usage = `inputType(${model.target.name}, "${kind}")`;
    for (const ability of MUTATION_KINDS[kind].abilities) {
      requireAbility(model, ability, usage, context.problems);
    }
    const options = getDefaultMutationOptions(context, model, kind);
    const coordinate = `${model.target.name}.${kind}${model.name}`;
    return getRootInput(context, model, kind, options, coordinate).getType();
  });
}

/** Checks the options `fields` and `by` of a mutation, and describes its input. */
export function getRootInput(
  context: SchemaContext,
  model: Model,
  kind: InputKind,
  options: UpsertOptions,
  coordinate: string,
): RootInput {
  const report: ReportProblem = (problem) => context.problems.add(coordinate, problem);
  const by = kind === "upsert" ? resolveUpsertKey(model, getByNames(options), report) : [];
  const fields = selectFields(model, kind, options.fields, by, report);

  const buildConfigs = (): InputFields => {
    const valueConfigs = buildFieldConfigs(context, { model, kind, fields, getRelationInputType });
    if (options.by !== undefined) requireKeyFields(valueConfigs, by);
    const configs = { ...buildUpsertKeyFields(context, model, by), ...valueConfigs };
    if (kind !== "create") Object.assign(configs, buildVersionField(context, model));
    if (Object.keys(configs).length === 0) {
      report(
        `${model.target.name} has no property that this mutation could write. Add one, or take the mutation out.`,
      );
    }
    return configs;
  };
  const buildKeyedConfigs = (): InputFields => ({
    ...buildKeyFields(context, model, { isRequired: true }),
    ...buildConfigs(),
  });

  const prefix = getTypeNamePrefix(context, model, kind, options);
  const owner = getSignature(model, kind, options);
  const description = describeInput(model, kind);
  return {
    fields,
    by,
    buildConfigs,
    getType: () => getInputObjectType(context, `${prefix}Input`, owner, description, buildConfigs),
    getKeyedType: () =>
      getInputObjectType(context, `${prefix}ItemInput`, owner, description, buildKeyedConfigs),
  };
}

/**
 * Returns the options of the mutation that has the default name. They define the input type that
 * has the default name, such as `CreatePostInput`.
 */
function getDefaultMutationOptions(
  context: SchemaContext,
  model: Model,
  kind: InputKind,
): UpsertOptions {
  const records = getRootRecords(MUTATION, context, model);
  const unnamed = records.find(
    (record) => record.kind === kind && record.options.name === undefined,
  );
  return unnamed?.options ?? {};
}

/**
 * A mutation with its own name gets its own input type only if its input differs from the default.
 */
function getTypeNamePrefix(
  context: SchemaContext,
  model: Model,
  kind: InputKind,
  options: UpsertOptions,
): string {
  const defaultOptions = getDefaultMutationOptions(context, model, kind);
  const differs = getSignature(model, kind, options) !== getSignature(model, kind, defaultOptions);
  if (options.name && differs) return upperFirst(options.name);
  return upperFirst(kind) + model.name;
}

/** Returns a text that is equal for mutations that can share one input type. */
function getSignature(model: Model, kind: InputKind, options: UpsertOptions): string {
  return JSON.stringify([model.name, kind, options.fields, getByNames(options)]);
}

function describeInput(model: Model, kind: InputKind): string {
  switch (kind) {
    case "create":
      return `The values of a new ${model.name}.`;
    case "update":
      return `Changes to a ${model.name}. An omitted field keeps its value, and null clears it.`;
    case "upsert":
      return `Changes to the ${model.name} with this key, or the values of a new one.`;
  }
}

/** Makes each field of an upsert's key non-null, if a new row requires it. */
function requireKeyFields(configs: InputFields, keyParts: readonly UpsertPart[]): void {
  for (const part of keyParts) {
    if (part.source !== "field" || !part.field.isRequired) continue;
    const config = configs[part.field.name];
    if (config) config.type = new GraphQLNonNull(getNullableType(config.type));
  }
}

/** Returns the input fields that the option `fields` names, and those of an upsert's key. */
function selectFields(
  model: Model,
  kind: InputKind,
  names: readonly string[] | undefined,
  keyParts: readonly UpsertPart[],
  report: ReportProblem,
): InputField[] {
  const offered = getOfferedFields({ model, kind, fields: getInputFields(model) });
  if (!names) return offered;
  const validNames = offered.flatMap(getPropertyNames);
  for (const name of names) {
    if (validNames.includes(name)) continue;
    const fix = suggest(name, validNames);
    report(`fields names "${name}", which this mutation cannot write. ${fix}`);
  }
  return offered.filter((field) => {
    const isKey = keyParts.some((part) => part.source === "field" && part.field === field);
    return isKey || getPropertyNames(field).some((name) => names.includes(name));
  });
}

/** A declared foreign key and its relation are one input field, which either property may name. */
function getPropertyNames(field: InputField): string[] {
  if (field.kind === "reference") return [field.member.property, field.storage.relation.property];
  return [field.member.property];
}

/** Returns the parts of an upsert's key, and reports a key that cannot identify a row. */
function resolveUpsertKey(
  model: Model,
  by: readonly string[] | undefined,
  report: ReportProblem,
): UpsertPart[] {
  const unknownName = by?.find((name) => getUpsertColumns(model, [name]).includes(undefined));
  if (unknownName !== undefined) {
    const fix = suggest(unknownName, model.members.keys());
    report(`by names "${unknownName}", which is not a column. ${fix}`);
    return [];
  }
  const parts = getUpsertParts(model, by);
  const columns = parts.map((part) => part.column);
  if (parts.length === 0) {
    report(
      `an upsert needs a key whose every part is an input field or injected. Name another with { by }.`,
    );
  } else if (!isUniqueKey(model, columns) && findPartialIndexes(model, columns).length === 0) {
    report(
      `by (${by?.join(", ")}) is not a unique key of ${model.target.name}. Add @Unique for it, or name another.`,
    );
  }
  return parts;
}
