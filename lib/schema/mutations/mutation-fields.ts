import { GraphQLList } from "graphql";
import { requireAbility } from "../../access/policy-abilities";
import { EVENT, MUTATION, type MutationRecord } from "../../metadata/write-records";
import { type Model, withSubtypes } from "../../model/model";
import { resolveScopes } from "../../model/query-spec";
import { type ExtraCondition, withScopes } from "../../query/rows/extra-conditions";
import { clientKeyLookup } from "../../query/rows/row-lookup";
import { readEntities, requireRows } from "../../read/read-entities";
import { roleChecks } from "../../write/authorize/authorize-writes";
import { MUTATION_KINDS } from "../../write/mutation-kinds";
import type { WriteRequest } from "../../write/plan/plan-roots";
import { reserveWriteMemory } from "../../write/write-size";
import type { Feature, RootField } from "../feature";
import type { Call } from "../field-hook";
import { draftRootField, getRootRecords, type RootFieldDraft } from "../fields/root-field";
import { hasRoles } from "../hooks/auth-checker";
import type { SchemaContext } from "../schema-context";
import { checkWritable } from "./check-writes";
import {
  buildManyArguments,
  buildSingleArguments,
  type ModelMutation,
  type MutationArguments,
} from "./mutation-arguments";
import { resolveMutation } from "./resolve-mutation";
import { getRootInput } from "./root-inputs";

/** The mutation fields that decorators on a model's class add: see `MUTATION_KINDS`. */
export const mutationFields: Feature = {
  hooks(context, { root, isHandwritten, decoratorTargets, coordinate }) {
    // A generated query may have an `Event`, since `@Crud` gives its `use` to all its fields.
    const isGeneratedRootField = root !== undefined && !isHandwritten;
    if (!isGeneratedRootField && EVENT.has(...decoratorTargets)) {
      context.problems.add(
        coordinate,
        "Event belongs in the use option of a mutation. In a method, use tx.afterCommit.",
      );
    }
    return [];
  },
  rootFields(context) {
    registerRoleCheck(context);
    return context.graph.exposed.flatMap((model) => {
      checkWritable(context, model);
      const records = getRootRecords(MUTATION, context, model);
      return records.flatMap((record) => buildMutationFields(context, model, record));
    });
  },
};

/** Lets writes apply type-graphql's `@Authorized`, whose checker is a setting of the schema. */
function registerRoleCheck({ runtime, records, settings }: SchemaContext): void {
  roleChecks.set(runtime, {
    appliesTo: (decoratorTarget) => records.getRoles(decoratorTarget) !== undefined,
    allows(decoratorTarget, root, { data }) {
      const roles = records.getRoles(decoratorTarget)!;
      return hasRoles(runtime, settings.authChecker, { ...data, root }, roles);
    },
  });
}

/** The field for one row, and with the option `many` the field for several. */
function buildMutationFields(
  context: SchemaContext,
  model: Model,
  record: MutationRecord,
): RootField[] {
  const { kind, options } = record;
  const single = draftRootField(context, "Mutation", model, kind + model.name, options);
  const { coordinate } = single.field;
  const problem = findProblem(model, record);
  if (problem) {
    context.problems.add(coordinate, problem);
    return [];
  }
  requireAbilities(context, model, record, single.field.name);

  const inputKind = MUTATION_KINDS[kind].input;
  const input = inputKind && getRootInput(context, model, inputKind, options, coordinate);
  const mutation: ModelMutation = { kind, options, model, input };
  const conditions = getScopeConditions(context, mutation, single);
  const shared = { context, mutation, conditions };

  if (options.many) single.field.singularCoordinate = coordinate;
  const singleArguments = buildSingleArguments(context, mutation, coordinate);
  const singleField = finishField(single, singleArguments, { ...shared, isMany: false });
  if (!options.many) return [singleField];

  const name = typeof options.many === "string" ? options.many : getPluralName(mutation);
  const manyOptions = { ...options, name, description: undefined };
  const many = draftRootField(context, "Mutation", model, name, manyOptions);
  many.field.singularCoordinate = coordinate;
  const manyArguments = buildManyArguments(context, mutation);
  return [singleField, finishField(many, manyArguments, { ...shared, isMany: true })];
}

interface FieldSettings {
  readonly context: SchemaContext;
  readonly mutation: ModelMutation;
  /** What the option `scopes` asks of the rows. */
  readonly conditions: readonly ExtraCondition[];
  readonly isMany: boolean;
}

function finishField(
  draft: RootFieldDraft,
  fieldArguments: MutationArguments,
  { context, mutation, conditions, isMany }: FieldSettings,
): RootField {
  const { kind, model, input } = mutation;
  const { verb, isKeyed, trashed } = MUTATION_KINDS[kind];
  const listeners = EVENT.all(draft.use);

  async function resolve(call: Call): Promise<unknown> {
    const request: WriteRequest = {
      kind,
      model,
      fields: input?.fields ?? [],
      by: input?.by,
      extraConditions: [...conditions, ...call.extraConditions],
      items: fieldArguments.readItems(call.args),
    };
    await reserveWriteMemory(call.operation, request);
    const rows = await resolveMutation(call, request, listeners);
    return isMany ? rows : rows[0];
  }

  /** Loads the entities for a hook, such as that of `@Can`, which runs before the resolver. */
  async function load(call: Call): Promise<object[]> {
    const keys = fieldArguments.readItems(call.args).map(({ key }) => key!);
    const found = await readEntities(call, clientKeyLookup(model), keys, { trashed });
    return requireRows(model, found);
  }

  const { args } = fieldArguments;
  const type = context.getModelType(model);
  const resolvers = { resolve, namedRows: isKeyed ? { by: ["ids"], load } : undefined };
  if (!isMany) {
    return draft.finish({ type, args, description: `${verb} one ${model.name}.` }, resolvers);
  }
  const description = `${verb} ${model.name} rows, all or none, and gives them in the same order.`;
  return draft.finish({ type: new GraphQLList(type), args, description }, resolvers);
}

function getScopeConditions(
  { problems }: SchemaContext,
  { model, options }: ModelMutation,
  { decoratorTarget }: RootFieldDraft,
): ExtraCondition[] {
  const scopes = resolveScopes(model, options.scopes, decoratorTarget, problems);
  if (scopes.length === 0) return [];
  return [withScopes(scopes)];
}

/** `createPosts`, and for `{ name: "publishPost" }`, `publishPosts`. */
function getPluralName({ model, kind, options }: ModelMutation): string {
  const single = options.name ?? kind + model.name;
  if (!single.endsWith(model.name) || model.plural === model.name) return `${single}Many`;
  return single.slice(0, -model.name.length) + model.plural;
}

/** Why the model cannot have this kind of mutation, if it cannot. */
function findProblem(model: Model, { kind }: MutationRecord): string | undefined {
  const { name } = model.target;
  if (model.metadata.tableType === "view") {
    return `${name} is a view, which cannot be written. Take the mutation out.`;
  }
  if (kind !== "create" && model.key.length === 0) {
    return `${name} has no key. Name one with @Model({ key }).`;
  }
  if (MUTATION_KINDS[kind].needsSoftDeletes && !model.deletedAt) {
    return `${name} has no soft deletes. Add a @DeleteDateColumn, or use @Delete.`;
  }
  return undefined;
}

function requireAbilities(
  { problems }: SchemaContext,
  model: Model,
  { kind }: MutationRecord,
  fieldName: string,
): void {
  for (const ability of MUTATION_KINDS[kind].abilities) {
    // A stored row is checked by the policy of its own subtype.
    const models = ability === "create" ? [model] : withSubtypes(model);
    for (const checked of models) requireAbility(checked, ability, fieldName, problems);
  }
}
