import {
  defaultFieldResolver,
  type GraphQLFieldResolver,
  GraphQLID,
  GraphQLNonNull,
} from "graphql";
import type { ResolverData } from "type-graphql";
import { toScopeVerdict } from "../../access/verdicts";
import { notFoundError } from "../../errors/field-error";
import { type Class, type DecoratorTarget, getCoordinate } from "../../metadata/annotations";
import { PARAMETER, type ParameterRecord } from "../../metadata/parameter-records";
import { type PaginateOptions, QUERY, SOFT_DELETES } from "../../metadata/query-records";
import { resolveClassThunk } from "../../metadata/relation-records";
import type { Model } from "../../model/model";
import { upperFirst } from "../../model/names";
import { isQueryBuilder } from "../../query/rows/builder-rows";
import { toExtraCondition } from "../../query/rows/field-rows";
import { expandKeyCursors } from "../../read/execute/key-cursors";
import { findById } from "../../read/loader";
import { Operation } from "../../read/operation";
import { readMany } from "../../read/read-field";
import type { Call, FieldHook, RootName, SchemaField } from "../field-hook";
import { toFieldInput } from "../fields/query-fields";
import { buildQuerySpecField } from "../fields/query-spec-field";
import { checkGuardName } from "../hooks/access-hooks";
import { applyHooks, collectHooks, mergeArguments } from "../hooks/apply-hooks";
import type { Resolve } from "../resolve/resolver";
import type { FieldConfig, SchemaContext } from "../schema-context";
import { importField } from "./declared-fields";
import { getFieldOrigin } from "./type-graphql-build";

export function callHandwritten(
  resolve: GraphQLFieldResolver<unknown, unknown> = defaultFieldResolver,
): Resolve {
  return ({ operation, root, args, context, info }) => {
    operation.claimContext();
    // Without a context from the server, helpers such as `loader` still need an object to go by.
    return resolve(root, args, context ?? operation.viewer.context, info);
  };
}

/** A root field, or a field of an object type that is not a model. */
export function buildHandwrittenField(
  context: SchemaContext,
  root: RootName | undefined,
  name: string,
  declared: FieldConfig,
): FieldConfig {
  const decoratorTargets = getFieldOrigin(declared)?.decoratorTargets ?? [];
  const coordinate = decoratorTargets.length > 0 ? getCoordinate(decoratorTargets.at(-1)!) : name;
  const config = importField(context, declared, coordinate);
  const record = QUERY.last(...decoratorTargets);
  const model = context.findModelForType(config.type);
  const field: SchemaField = {
    coordinate,
    root,
    name,
    decoratorTargets,
    model,
    member: undefined,
    isHandwritten: true,
    readsRows: record !== undefined,
  };
  const hooks = [
    ...createParameterHooks(context, field, declared),
    ...collectHooks(context, field),
  ];
  const resolve = callHandwritten(declared.resolve);
  if (!record) {
    const subscribe = declared.subscribe && callHandwritten(declared.subscribe);
    return applyHooks(context, field, hooks, config, { resolve, subscribe, givesEntities: true });
  }
  if (!model || root !== "Query" || (record.kind !== "all" && record.kind !== "paginate")) {
    context.problems.add(
      coordinate,
      "on a method, only @Paginate and @All work, and only beside @Query(() => [Model]).",
    );
    return config;
  }
  const { spec, args, type } = buildQuerySpecField(context, {
    model,
    decoratorTarget: decoratorTargets.at(-1)!,
    prefix: `Query${upperFirst(name)}`,
    shape: "list",
    options: record.options,
    paginate: record.kind === "paginate" ? (record.options as PaginateOptions) : undefined,
    hasTrashed: SOFT_DELETES.has(...decoratorTargets),
  });
  const origin = {
    filterSource: "server",
    label: coordinate,
    argument: Object.keys(config.args ?? {}).join('" or "') || undefined,
  } as const;
  const read = async (call: Call): Promise<unknown> => {
    const answer = await resolve(call);
    if (isQueryBuilder(answer)) {
      const input = await expandKeyCursors(call, spec, { ...toFieldInput(call), builder: answer });
      return readMany(call, call.info, spec, input);
    }
    return readMany(
      call,
      call.info,
      spec,
      toFieldInput(call, toExtraCondition(toScopeVerdict(answer, coordinate), origin)),
    );
  };
  return applyHooks(
    context,
    field,
    hooks,
    { ...config, type, args: mergeArguments(context, coordinate, [config.args, args]) },
    { resolve: read },
  );
}

/** `@Bind` adds its argument, unless the method declares it too. */
export function createParameterHooks(
  context: SchemaContext,
  { decoratorTargets, coordinate }: SchemaField,
  declared: FieldConfig,
): FieldHook[] {
  return decoratorTargets.flatMap((decoratorTarget) =>
    PARAMETER.all(decoratorTarget).flatMap((record): FieldHook[] => {
      if (record.kind === "user") checkGuardName(context, record.guard, coordinate);
      if (record.kind !== "bind") return [];
      const model = boundModel(context, decoratorTarget, record);
      if (model?.key.length !== 1) {
        context.problems.add(
          coordinate,
          `@Bind needs a model with one key. Name it: @Bind("${record.argument}", () => Model).`,
        );
      }
      if (declared.args?.[record.argument]) return [];
      const description = `The id of a ${model?.name}.`;
      return [
        {
          stage: "field",
          args: { [record.argument]: { type: new GraphQLNonNull(GraphQLID), description } },
        },
      ];
    }),
  );
}

function boundModel(
  { graph }: SchemaContext,
  { target, property }: DecoratorTarget,
  record: ParameterRecord & { kind: "bind" },
): Model | undefined {
  const emitted = Reflect.getMetadata(
    "design:paramtypes",
    target.prototype as object,
    property!,
  ) as Class[] | undefined;
  return graph.findModel(record.model ? resolveClassThunk(record.model) : emitted?.[record.index]);
}

/** Gives the value of a `@Bind` or `@CurrentUser` parameter. */
export function createParameterResolver(
  context: SchemaContext,
  decoratorTarget: DecoratorTarget,
  record: ParameterRecord,
): (data: ResolverData) => unknown {
  return async (data) => {
    const operation = Operation.ofContext(data.context, "A parameter");
    if (record.kind === "user") return operation.viewer.user(record.guard);
    const model = boundModel(context, decoratorTarget, record)!;
    const id: unknown = data.args[record.argument];
    if (id === undefined || id === null) return null;
    const entity = await findById(operation, model, id, record.argument);
    if (!entity) throw notFoundError(model.name);
    return entity;
  };
}
