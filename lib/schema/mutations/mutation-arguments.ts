import { type GraphQLFieldConfigArgumentMap, type GraphQLInputType, GraphQLNonNull } from "graphql";
import type { MutationRecord } from "../../metadata/write-records";
import type { Model } from "../../model/model";
import type { Arguments } from "../../query/paging/page-window";
import { type Input, parseId, readKey, withoutKey } from "../../write/input/row-keys";
import { MUTATION_KINDS } from "../../write/mutation-kinds";
import type { WriteRequest } from "../../write/plan/plan-roots";
import { mergeArguments } from "../hooks/apply-hooks";
import type { SchemaContext } from "../schema-context";
import { toListType } from "../types/value-types";
import { buildKeyFields, getIdType } from "./input-types";
import type { RootInput } from "./root-inputs";

/** A mutation decorator on a model, with the input type of its fields if they take one. */
export interface ModelMutation extends MutationRecord {
  readonly model: Model;
  readonly input: RootInput | undefined;
}

/** The arguments of a mutation field, and how their values name what is to be written. */
export interface MutationArguments {
  readonly args: GraphQLFieldConfigArgumentMap;
  readItems(values: Arguments): WriteRequest["items"];
}

/** The arguments of the field for one row, such as `id` and `input`. */
export function buildSingleArguments(
  context: SchemaContext,
  mutation: ModelMutation,
  coordinate: string,
): MutationArguments {
  const { model, kind, options, input } = mutation;
  const { isKeyed } = MUTATION_KINDS[kind];
  const inputArgs = buildInputArguments(mutation);
  const keyArgs = isKeyed ? buildKeyFields(context, model, { isRequired: true }) : undefined;
  return {
    args: mergeArguments(context, coordinate, [keyArgs, inputArgs]),
    readItems(values) {
      const path = options.spread ? "" : "input";
      const key = isKeyed ? readKey(model, values, "") : undefined;
      if (!input) return [{ path, key, input: undefined }];
      const changes = options.spread ? getChanges(mutation, values) : (values.input as Input);
      return [{ path, key, input: changes }];
    },
  };
}

/** The argument of the field that the option `many` adds: `inputs`, or without an input `ids`. */
export function buildManyArguments(
  context: SchemaContext,
  mutation: ModelMutation,
): MutationArguments {
  const { model, kind, input } = mutation;
  if (!input) return buildIdsArgument(context, model);
  const { isKeyed } = MUTATION_KINDS[kind];
  const type = toRequiredList(isKeyed ? input.getKeyedType() : input.getType());
  return {
    args: { inputs: { type, description: `What to write, for each ${model.name}.` } },
    readItems: ({ inputs }) =>
      (inputs as Input[]).map((item, index) => {
        const path = `inputs.${index}`;
        const changes = getChanges(mutation, item);
        const key = isKeyed ? readKey(model, item, path) : undefined;
        return { path, input: changes, key };
      }),
  };
}

function buildInputArguments(mutation: ModelMutation): GraphQLFieldConfigArgumentMap | undefined {
  const { input, options } = mutation;
  if (!input) return undefined;
  if (options.spread) return input.buildConfigs();
  return { input: { type: new GraphQLNonNull(input.getType()), description: "What to write." } };
}

function buildIdsArgument(context: SchemaContext, model: Model): MutationArguments {
  const type = toRequiredList(getIdType(context, model));
  return {
    args: { ids: { type, description: `The id of each ${model.name}.` } },
    readItems: ({ ids }) =>
      (ids as unknown[]).map((id, index) => {
        const path = `ids.${index}`;
        return { path, key: parseId(model, id, path) };
      }),
  };
}

/** The key beside an update's values names its row, and is not a change to it. */
function getChanges({ model, kind }: ModelMutation, values: Input): Input {
  return MUTATION_KINDS[kind].isKeyed ? withoutKey(model, values) : values;
}

function toRequiredList(type: GraphQLInputType): GraphQLInputType {
  return new GraphQLNonNull(toListType(type));
}
