import {
  type GraphQLFieldConfigArgumentMap,
  type GraphQLInputType,
  GraphQLList,
  GraphQLNonNull,
} from "graphql";
import { requireAbility } from "../../access/policy-abilities";
import { EVENT, MUTATION, type MutationRecord } from "../../metadata/write-records";
import { type Model, withSubtypes } from "../../model/model";
import { resolveScopes } from "../../model/query-spec";
import type { Arguments } from "../../query/paging/page-window";
import type { ExtraCondition } from "../../query/rows/field-rows";
import { clientKeyLookup } from "../../query/rows/row-lookup";
import { compileScopes } from "../../query/visibility";
import { readEntities, requireRows } from "../../read/read-entities";
import { roleChecks } from "../../write/authorize/authorize-writes";
import { type Input, parseId, readKey, withoutKey } from "../../write/input/row-keys";
import { MUTATION_KINDS } from "../../write/mutation-kinds";
import type { WriteRequest } from "../../write/plan/plan-roots";
import { reserveWriteMemory } from "../../write/write-size";
import type { Feature, RootField } from "../feature";
import type { Call } from "../field-hook";
import { draftRootField, getRootRecords, type RootFieldDraft } from "../fields/root-field";
import { mergeArguments } from "../hooks/apply-hooks";
import { hasRoles } from "../hooks/auth-checker";
import type { SchemaContext } from "../schema-context";
import { checkWritable } from "./check-writes";
import { buildKeyFields, getIdType } from "./input-types";
import { resolveMutation } from "./resolve-mutation";
import { getRootInput, type RootInput } from "./root-inputs";

/** The fields of `@Create`, `@Update`, `@Upsert`, `@Delete`, `@Restore` and `@ForceDelete`. */
export const mutationFields: Feature = {
  hooks(context, { root, isHandwritten, decoratorTargets, coordinate }) {
    // A generated query may have one, since `@Crud` gives its `use` to all its fields.
    if ((isHandwritten || !root) && EVENT.has(...decoratorTargets)) {
      context.problems.add(
        coordinate,
        "Event belongs in the use option of a mutation. In a method, use tx.afterCommit.",
      );
    }
    return [];
  },
  rootFields(context) {
    const { runtime, records, settings } = context;
    roleChecks.set(runtime, {
      appliesTo: (decoratorTarget) => records.getRoles(decoratorTarget) !== undefined,
      allows: (decoratorTarget, root, { data }) =>
        hasRoles(
          runtime,
          settings.authChecker,
          { ...data, root },
          records.getRoles(decoratorTarget)!,
        ),
    });
    return context.graph.exposed.flatMap((model) => {
      checkWritable(context, model);
      return getRootRecords(MUTATION, context, model).flatMap((record) =>
        fieldsOf(context, model, record),
      );
    });
  },
};

/** How a field takes its rows. */
interface InputSchema {
  readonly args: GraphQLFieldConfigArgumentMap;
  items(args: Arguments): WriteRequest["items"];
}

const VERBS = {
  create: "Creates",
  update: "Changes",
  upsert: "Changes or else creates",
  delete: "Deletes",
  restore: "Restores",
  forceDelete: "Permanently deletes",
};

function fieldsOf(context: SchemaContext, model: Model, record: MutationRecord): RootField[] {
  const { kind, options } = record;
  const single = draftRootField(context, "Mutation", model, kind + model.name, options);
  const { coordinate } = single.field;
  if (!isPossible(context, model, record, single)) return [];
  const hasInput = kind === "create" || kind === "update" || kind === "upsert";
  const input = hasInput ? getRootInput(context, model, kind, options, coordinate) : undefined;
  const scopes = resolveScopes(model, options.scopes, single.decoratorTarget, context.problems);
  const scoped: ExtraCondition[] =
    scopes.length > 0
      ? [(compilation, table) => compileScopes(compilation, table, scopes, "server")]
      : [];

  const finish = (draft: RootFieldDraft, form: InputSchema, isMany: boolean): RootField => {
    const listeners = EVENT.all(draft.use);
    const resolve = async (call: Call): Promise<unknown> => {
      const extraConditions = [...scoped, ...call.extraConditions];
      const request = {
        kind,
        model,
        fields: input?.fields ?? [],
        by: input?.by,
        extraConditions,
        items: form.items(call.args),
      };
      await reserveWriteMemory(call.operation, request);
      const rows = await resolveMutation(call, request, listeners);
      return isMany ? rows : rows[0];
    };
    const load = async (call: Call): Promise<object[]> => {
      const keys = form.items(call.args).map(({ key }) => key!);
      return requireRows(
        model,
        await readEntities(call, clientKeyLookup(model), keys, {
          trashed: MUTATION_KINDS[kind].trashed,
        }),
      );
    };
    const type = context.getModelType(model);
    const description = `${VERBS[kind]} ${isMany ? `${model.name} rows, all or none, and gives them in the same order` : `one ${model.name}`}.`;
    return draft.finish(
      { type: isMany ? new GraphQLList(type) : type, args: form.args, description },
      { resolve, namedRows: isKeyed(kind) ? { by: ["ids"], load } : undefined },
    );
  };
  if (options.many) single.field.singular = coordinate;
  const fields = [finish(single, singleForm(context, model, record, input, coordinate), false)];
  if (!options.many) return fields;
  const name = typeof options.many === "string" ? options.many : pluralName(model, record);
  const many = draftRootField(context, "Mutation", model, name, {
    ...options,
    name,
    description: undefined,
  });
  many.field.singular = coordinate;
  return [...fields, finish(many, manyForm(context, model, record, input), true)];
}

/** `createPosts`, and for `{ name: "publishPost" }`, `publishPosts`. */
function pluralName({ name, plural }: Model, { kind, options }: MutationRecord): string {
  const single = options.name ?? kind + name;
  const many = single.endsWith(name) ? single.slice(0, -name.length) + plural : single;
  return many === single ? `${single}Many` : many;
}

function isPossible(
  { problems }: SchemaContext,
  model: Model,
  { kind }: MutationRecord,
  { field }: RootFieldDraft,
): boolean {
  const { name } = model.target;
  const fail = (problem: string): false => problems.add(field.coordinate, problem) ?? false;
  if (model.metadata.tableType === "view") {
    return fail(`${name} is a view, which cannot be written. Take the mutation out.`);
  }
  if (kind !== "create" && model.key.length === 0) {
    return fail(`${name} has no key. Name one with @Model({ key }).`);
  }
  if ((kind === "restore" || kind === "forceDelete") && !model.deletedAt) {
    return fail(`${name} has no soft deletes. Add a @DeleteDateColumn, or use @Delete.`);
  }
  for (const ability of MUTATION_KINDS[kind].abilities) {
    // A stored row answers to the policy of its own subtype.
    for (const it of ability === "create" ? [model] : withSubtypes(model)) {
      requireAbility(it, ability, field.name, problems);
    }
  }
  return true;
}

function isKeyed(kind: MutationRecord["kind"]): boolean {
  return kind !== "create" && kind !== "upsert";
}

/** An update's key names its row, and is no change to it. */
function changesIn(model: Model, kind: MutationRecord["kind"], input: Input): Input {
  return kind === "update" ? withoutKey(model, input) : input;
}

function singleForm(
  context: SchemaContext,
  model: Model,
  { kind, options }: MutationRecord,
  input: RootInput | undefined,
  coordinate: string,
): InputSchema {
  const own =
    input &&
    (options.spread
      ? input.configs()
      : { input: { type: new GraphQLNonNull(input.type()), description: "What to write." } });
  return {
    args: mergeArguments(context, coordinate, [
      isKeyed(kind) ? buildKeyFields(context, model, true) : undefined,
      own,
    ]),
    items: (args) => [
      {
        path: options.spread ? "" : "input",
        key: isKeyed(kind) ? readKey(model, args, "") : undefined,
        input: input && (options.spread ? changesIn(model, kind, args) : (args.input as Input)),
      },
    ],
  };
}

function manyForm(
  context: SchemaContext,
  model: Model,
  { kind }: MutationRecord,
  input: RootInput | undefined,
): InputSchema {
  const listOf = (type: GraphQLInputType): GraphQLInputType =>
    new GraphQLNonNull(new GraphQLList(new GraphQLNonNull(type)));
  if (!input) {
    return {
      args: {
        ids: {
          type: listOf(getIdType(context, model)),
          description: `The id of each ${model.name}.`,
        },
      },
      items: ({ ids }) =>
        (ids as unknown[]).map((id, index) => ({
          path: `ids.${index}`,
          key: parseId(model, id, `ids.${index}`),
        })),
    };
  }
  const type = listOf(kind === "update" ? input.keyedType() : input.type());
  return {
    args: { inputs: { type, description: `What to write, for each ${model.name}.` } },
    items: ({ inputs }) =>
      (inputs as Input[]).map((item, index) => {
        const path = `inputs.${index}`;
        return {
          path,
          input: changesIn(model, kind, item),
          key: kind === "update" ? readKey(model, item, path) : undefined,
        };
      }),
  };
}
