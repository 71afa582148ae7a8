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
import { getUpsertColumns, getUpsertParts, type UpsertPart } from "../../write/input/row-keys";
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
  readonly by: readonly UpsertPart[];
  /** The input's fields, which spread arguments are too. */
  configs(): InputFields;
  type(): GraphQLInputObjectType;
  /** The input together with the row's key, for a list of updates. */
  keyedType(): GraphQLInputObjectType;
}

/**
 * A generated input type, for the arguments of a hand-written mutation. Hand the value to `transaction`'s method of
 * the same name, which validates and writes it.
 *
 * @example
 * @Mutation(() => Post)
 * draftPost(@Arg("input", () => inputType(Post, "create")) input: object, @Ctx() context: object) {
 *   return transaction(context, (tx) => tx.create(Post, input));
 * }
 */
export function inputType(target: Class, kind: "create" | "update" | "upsert"): GraphQLScalarType {
  return getPlaceholderType(target, kind, (context, model) => {
    const coordinate = `${model.target.name}.${kind}${model.name}`;
    for (const ability of MUTATION_KINDS[kind].abilities) {
      requireAbility(
        model,
        ability,
        `inputType(${model.target.name}, "${kind}")`,
        context.problems,
      );
    }
    return getRootInput(
      context,
      model,
      kind,
      plainOptions(context, model, kind),
      coordinate,
    ).type();
  });
}

/** The options of the mutation that has the default name, which shape the input type of the default name. */
function plainOptions(context: SchemaContext, model: Model, kind: InputKind): UpsertOptions {
  return (
    getRootRecords(MUTATION, context, model).find(
      (it) => it.kind === kind && it.options.name === undefined,
    )?.options ?? {}
  );
}

export function getRootInput(
  context: SchemaContext,
  model: Model,
  kind: InputKind,
  options: UpsertOptions,
  coordinate: string,
): RootInput {
  const fail = (problem: string): undefined => context.problems.add(coordinate, problem);
  const by =
    kind === "upsert"
      ? checkedKey(model, options.by === undefined ? undefined : [options.by].flat(), fail)
      : [];
  const fields = chosenFields(model, kind, options.fields, by, fail);
  const signature = ({ fields, by }: UpsertOptions): string =>
    JSON.stringify([model.name, kind, fields, by && [by].flat()]);
  const isPlain = signature(options) === signature(plainOptions(context, model, kind));
  const stem = isPlain || !options.name ? upperFirst(kind) + model.name : upperFirst(options.name);

  const configs = (): InputFields => {
    const own = buildFieldConfigs(context, {
      model,
      kind,
      fields,
      relationType: getRelationInputType,
    });
    for (const part of options.by === undefined ? [] : by) {
      const config =
        part.source === "field" && part.field.isRequired ? own[part.field.name] : undefined;
      if (config) config.type = new GraphQLNonNull(getNullableType(config.type));
    }
    const all = {
      ...buildUpsertKeyFields(context, model, by),
      ...own,
      ...(kind === "create" ? {} : buildVersionField(context, model)),
    };
    if (Object.keys(all).length === 0) {
      fail(
        `${model.target.name} has no property that this mutation could write. Add one, or take the mutation out.`,
      );
    }
    return all;
  };
  const description = {
    create: `The values of a new ${model.name}.`,
    update: `Changes to a ${model.name}. An omitted field keeps its value, and null clears it.`,
    upsert: `Changes to the ${model.name} with this key, or the values of a new one.`,
  }[kind];
  return {
    fields,
    by,
    configs,
    type: () =>
      getInputObjectType(context, `${stem}Input`, signature(options), description, configs),
    keyedType: () =>
      getInputObjectType(context, `${stem}ItemInput`, signature(options), description, () => ({
        ...buildKeyFields(context, model, true),
        ...configs(),
      })),
  };
}

type Fail = (problem: string) => undefined;

function chosenFields(
  model: Model,
  kind: InputKind,
  names: readonly string[] | undefined,
  by: readonly UpsertPart[],
  fail: Fail,
): InputField[] {
  const offered = getOfferedFields({ model, kind, fields: getInputFields(model) });
  if (!names) return offered;
  // A declared foreign key and its relation are one field, which either may name.
  const namesOf = (field: InputField): string[] => [
    field.member.property,
    ...(field.kind === "reference" ? [field.storage.relation.property] : []),
  ];
  const known = offered.flatMap(namesOf);
  for (const name of names.filter((it) => !known.includes(it))) {
    fail(`fields names "${name}", which this mutation cannot write. ${suggest(name, known)}`);
  }
  const isKey = (field: InputField): boolean =>
    by.some((part) => part.source === "field" && part.field === field);
  return offered.filter(
    (field) => isKey(field) || namesOf(field).some((name) => names.includes(name)),
  );
}

function checkedKey(model: Model, by: readonly string[] | undefined, fail: Fail): UpsertPart[] {
  const unknown = by?.find((name) => getUpsertColumns(model, [name]).includes(undefined));
  if (unknown !== undefined) {
    return (
      fail(
        `by names "${unknown}", which is not a column. ${suggest(unknown, model.members.keys())}`,
      ) ?? []
    );
  }
  const parts = getUpsertParts(model, by);
  const columns = parts.map(({ column }) => column);
  if (parts.length === 0) {
    fail(
      `an upsert needs a key whose every part is an input field or injected. Name another with { by }.`,
    );
  } else if (!isUniqueKey(model, columns) && findPartialIndexes(model, columns).length === 0) {
    fail(
      `by (${by?.join(", ")}) is not a unique key of ${model.target.name}. Add @Unique for it, or name another.`,
    );
  }
  return parts;
}
