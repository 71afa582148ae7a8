import { defaultFieldResolver, type GraphQLFieldResolver, GraphQLID, GraphQLNonNull } from "graphql";
import type { ResolverData } from "type-graphql";
import { toScopeVerdict } from "../../access/verdicts";
import { notFound } from "../../errors/field-error";
import { type Class, coordinateOf, type Site } from "../../metadata/annotations";
import { PARAMETER, type ParameterRecord } from "../../metadata/parameter-records";
import { type PaginateOptions, QUERY, SOFT_DELETES } from "../../metadata/query-records";
import { classFrom } from "../../metadata/relation-records";
import type { Model } from "../../model/model";
import { upperFirst } from "../../model/names";
import { isQueryBuilder } from "../../query/rows/builder-rows";
import { narrowTo } from "../../query/rows/field-rows";
import { expandKeyCursors } from "../../read/execute/key-cursors";
import { findById } from "../../read/loader";
import { Operation } from "../../read/operation";
import { readMany } from "../../read/read-field";
import type { Call, FieldHook, FieldSite, RootName } from "../field-hook";
import { inputOf } from "../fields/query-fields";
import { buildListingField } from "../fields/query-spec-field";
import { checkGuardName } from "../hooks/access-hooks";
import { applyHooks, hooksFor, mergeArguments } from "../hooks/apply-hooks";
import type { Resolve } from "../resolve/resolver";
import type { FieldConfig, SchemaContext } from "../schema-context";
import { adoptField } from "./declared-fields";
import { originOf } from "./type-graphql-build";

export function callHandwritten(resolve: GraphQLFieldResolver<unknown, unknown> = defaultFieldResolver): Resolve {
  return ({ operation, root, args, context, info }) => {
    operation.claimContext();
    // Without a context from the server, helpers such as `loader` still need an object to go by.
    return resolve(root, args, context ?? operation.viewer.context, info);
  };
}

/** A root field, or a field of an object type that is not a model. */
export function handwrittenField(
  context: SchemaContext,
  root: RootName | undefined,
  name: string,
  declared: FieldConfig,
): FieldConfig {
  const sites = originOf(declared)?.sites ?? [];
  const coordinate = sites.length > 0 ? coordinateOf(sites.at(-1)!) : name;
  const config = adoptField(context, declared, coordinate);
  const record = QUERY.last(...sites);
  const model = context.modelBehind(config.type);
  const field: FieldSite = {
    coordinate,
    root,
    name,
    sites,
    model,
    member: undefined,
    isHandwritten: true,
    readsRows: record !== undefined,
  };
  const hooks = [...parameterHooks(context, field, declared), ...hooksFor(context, field)];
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
  const { listing, args, type } = buildListingField(context, {
    model,
    site: sites.at(-1)!,
    prefix: `Query${upperFirst(name)}`,
    shape: "list",
    options: record.options,
    paginate: record.kind === "paginate" ? (record.options as PaginateOptions) : undefined,
    hasTrashed: SOFT_DELETES.has(...sites),
  });
  const origin = {
    trust: "server",
    source: coordinate,
    argument: Object.keys(config.args ?? {}).join('" or "') || undefined,
  } as const;
  const read = async (call: Call): Promise<unknown> => {
    const answer = await resolve(call);
    if (isQueryBuilder(answer)) {
      const input = await expandKeyCursors(call, listing, { ...inputOf(call), builder: answer });
      return readMany(call, call.info, listing, input);
    }
    return readMany(call, call.info, listing, inputOf(call, narrowTo(toScopeVerdict(answer, coordinate), origin)));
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
export function parameterHooks(
  context: SchemaContext,
  { sites, coordinate }: FieldSite,
  declared: FieldConfig,
): FieldHook[] {
  return sites.flatMap((site) =>
    PARAMETER.all(site).flatMap((record): FieldHook[] => {
      if (record.kind === "user") checkGuardName(context, record.guard, coordinate);
      if (record.kind !== "bind") return [];
      const model = boundModel(context, site, record);
      if (model?.key.length !== 1) {
        context.problems.add(
          coordinate,
          `@Bind needs a model with one key. Name it: @Bind("${record.argument}", () => Model).`,
        );
      }
      if (declared.args?.[record.argument]) return [];
      const description = `The id of a ${model?.name}.`;
      return [{ stage: "field", args: { [record.argument]: { type: new GraphQLNonNull(GraphQLID), description } } }];
    }),
  );
}

function boundModel(
  { graph }: SchemaContext,
  { target, property }: Site,
  record: ParameterRecord & { kind: "bind" },
): Model | undefined {
  const emitted = Reflect.getMetadata("design:paramtypes", target.prototype as object, property!) as
    Class[] | undefined;
  return graph.modelOf(record.model ? classFrom(record.model) : emitted?.[record.index]);
}

/** Gives the value of a `@Bind` or `@CurrentUser` parameter. */
export function parameterResolver(
  context: SchemaContext,
  site: Site,
  record: ParameterRecord,
): (data: ResolverData) => unknown {
  return async (data) => {
    const operation = Operation.ofContext(data.context, "A parameter");
    if (record.kind === "user") return operation.viewer.user(record.guard);
    const model = boundModel(context, site, record)!;
    const id: unknown = data.args[record.argument];
    if (id === undefined || id === null) return null;
    const entity = await findById(operation, model, id, record.argument);
    if (!entity) throw notFound(model.name);
    return entity;
  };
}
