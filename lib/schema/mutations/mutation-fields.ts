import { type GraphQLFieldConfigArgumentMap, type GraphQLInputType, GraphQLList, GraphQLNonNull } from "graphql";
import { requireAbility } from "../../access/policy-abilities";
import { EVENT, MUTATION, type MutationRecord } from "../../metadata/write-records";
import { family, type Model } from "../../model/model";
import { resolveScopes } from "../../model/query-spec";
import type { Arguments } from "../../query/paging/page-window";
import type { Narrowing } from "../../query/rows/field-rows";
import { keyLink } from "../../query/rows/row-lookup";
import { scopedRows } from "../../query/visibility";
import { readEntities, required } from "../../read/read-entities";
import { roleChecks } from "../../write/authorize/authorize-writes";
import { type Input, keyIn, keyOfId, withoutKey } from "../../write/input/row-keys";
import { trashedFor, type WriteRequest } from "../../write/plan/plan-roots";
import { admitWrite } from "../../write/write-size";
import type { Feature, RootField } from "../feature";
import type { Call } from "../field-hook";
import { draftRootField, type RootFieldDraft, rootRecords } from "../fields/root-field";
import { mergeArguments } from "../hooks/apply-hooks";
import { hasRoles } from "../hooks/auth-checker";
import type { SchemaContext } from "../schema-context";
import { checkWritable } from "./check-writes";
import { idType, keyFields } from "./input-types";
import { resolveMutation } from "./resolve-mutation";
import { abilitiesOf, type RootInput, rootInput } from "./root-inputs";

/** The fields of `@Create`, `@Update`, `@Upsert`, `@Delete`, `@Restore` and `@ForceDelete`. */
export const mutationFields: Feature = {
  hooks(context, { root, isHandwritten, sites, coordinate }) {
    // A generated query may have one, since `@Crud` gives its `use` to all its fields.
    if ((isHandwritten || !root) && EVENT.has(...sites)) {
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
      standsAt: (site) => records.rolesAt(site) !== undefined,
      allows: (site, root, { data }) =>
        hasRoles(runtime, settings.authChecker, { ...data, root }, records.rolesAt(site)!),
    });
    return context.graph.exposed.flatMap((model) => {
      checkWritable(context, model);
      return rootRecords(MUTATION, context, model).flatMap((record) => fieldsOf(context, model, record));
    });
  },
};

/** How a field takes its rows. */
interface Form {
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
  const input = hasInput ? rootInput(context, model, kind, options, coordinate) : undefined;
  const scopes = resolveScopes(model, options.scopes, single.site, context.problems);
  const scoped: Narrowing[] =
    scopes.length > 0 ? [(compilation, table) => scopedRows(compilation, table, scopes, "server")] : [];

  const finish = (draft: RootFieldDraft, form: Form, isMany: boolean): RootField => {
    const listeners = EVENT.all(draft.use);
    const resolve = async (call: Call): Promise<unknown> => {
      const narrowings = [...scoped, ...call.narrowings];
      const request = {
        kind,
        model,
        fields: input?.fields ?? [],
        by: input?.by,
        narrowings,
        items: form.items(call.args),
      };
      await admitWrite(call.operation, request);
      const rows = await resolveMutation(call, request, listeners);
      return isMany ? rows : rows[0];
    };
    const load = async (call: Call): Promise<object[]> => {
      const keys = form.items(call.args).map(({ key }) => key!);
      return required(model, await readEntities(call, keyLink(model), keys, { trashed: trashedFor(kind) }));
    };
    const type = context.modelType(model);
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
  const many = draftRootField(context, "Mutation", model, name, { ...options, name, description: undefined });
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
  if (model.metadata.tableType === "view")
    return fail(`${name} is a view, which cannot be written. Take the mutation out.`);
  if (kind !== "create" && model.key.length === 0) return fail(`${name} has no key. Name one with @Model({ key }).`);
  if ((kind === "restore" || kind === "forceDelete") && !model.deletedAt) {
    return fail(`${name} has no soft deletes. Add a @DeleteDateColumn, or use @Delete.`);
  }
  for (const ability of abilitiesOf(kind)) {
    // A stored row answers to the policy of its own subtype.
    for (const it of ability === "create" ? [model] : family(model)) requireAbility(it, ability, field.name, problems);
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
): Form {
  const own =
    input &&
    (options.spread
      ? input.configs()
      : { input: { type: new GraphQLNonNull(input.type()), description: "What to write." } });
  return {
    args: mergeArguments(context, coordinate, [isKeyed(kind) ? keyFields(context, model, true) : undefined, own]),
    items: (args) => [
      {
        path: options.spread ? "" : "input",
        key: isKeyed(kind) ? keyIn(model, args, "") : undefined,
        input: input && (options.spread ? changesIn(model, kind, args) : (args.input as Input)),
      },
    ],
  };
}

function manyForm(context: SchemaContext, model: Model, { kind }: MutationRecord, input: RootInput | undefined): Form {
  const listOf = (type: GraphQLInputType): GraphQLInputType =>
    new GraphQLNonNull(new GraphQLList(new GraphQLNonNull(type)));
  if (!input) {
    return {
      args: { ids: { type: listOf(idType(context, model)), description: `The id of each ${model.name}.` } },
      items: ({ ids }) =>
        (ids as unknown[]).map((id, index) => ({ path: `ids.${index}`, key: keyOfId(model, id, `ids.${index}`) })),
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
          key: kind === "update" ? keyIn(model, item, path) : undefined,
        };
      }),
  };
}
