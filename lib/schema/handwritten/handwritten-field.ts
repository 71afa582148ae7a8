import { defaultFieldResolver, type GraphQLFieldResolver } from "graphql";
import { toScopeVerdict } from "../../access/verdicts";
import { getCoordinate } from "../../metadata/annotations";
import {
  type PaginateOptions,
  QUERY,
  type QueryRecord,
  SOFT_DELETES,
} from "../../metadata/query-records";
import { upperFirst } from "../../model/names";
import type { QuerySpec } from "../../model/query-spec";
import { isQueryBuilder } from "../../query/rows/builder-rows";
import { toExtraCondition } from "../../query/rows/extra-conditions";
import { expandKeyCursors } from "../../read/execute/key-cursors";
import { readMany } from "../../read/read-field";
import type { FieldHook, RootName, SchemaField } from "../field-hook";
import { toFieldInput } from "../fields/field-input";
import { buildQuerySpecField } from "../fields/query-spec-field";
import { applyHooks, collectHooks, mergeArguments } from "../hooks/apply-hooks";
import { joinArgumentNames } from "../hooks/extension-hooks";
import type { Resolve } from "../resolve/resolver";
import type { FieldConfig, SchemaContext } from "../schema-context";
import { importField } from "./declared-fields";
import { createParameterHooks } from "./injected-parameters";
import { getFieldOrigin } from "./type-graphql-build";

/** Builds a hand-written root field, or a field of an object type that is not a model. */
export function buildHandwrittenField(
  context: SchemaContext,
  root: RootName | undefined,
  name: string,
  declared: FieldConfig,
): FieldConfig {
  const decoratorTargets = getFieldOrigin(declared)?.decoratorTargets ?? [];
  const lastTarget = decoratorTargets.at(-1);
  const coordinate = lastTarget ? getCoordinate(lastTarget) : name;
  const config = importField(context, declared, coordinate);
  const queryRecord = QUERY.last(...decoratorTargets);
  const field: SchemaField = {
    coordinate,
    root,
    name,
    decoratorTargets,
    model: context.findModelForType(config.type),
    member: undefined,
    isHandwritten: true,
    readsRows: queryRecord !== undefined,
  };
  const hooks = [
    ...createParameterHooks(context, field, declared),
    ...collectHooks(context, field),
  ];
  const resolve = wrapHandwrittenResolver(declared.resolve);
  if (queryRecord) return buildListMethodField(context, field, queryRecord, hooks, config, resolve);

  const subscribe = declared.subscribe ? wrapHandwrittenResolver(declared.subscribe) : undefined;
  return applyHooks(context, field, hooks, config, { resolve, subscribe, returnsEntities: true });
}

/** Adapts a resolver that type-graphql built, so that hooks can be put around it. */
export function wrapHandwrittenResolver(
  resolve: GraphQLFieldResolver<unknown, unknown> = defaultFieldResolver,
): Resolve {
  return ({ operation, root, args, context, info }) => {
    operation.registerContext();
    // Helpers such as `loader` find the operation by its context, so the resolver needs an object
    // even if the server passed none.
    return resolve(root, args, context ?? operation.viewer.context, info);
  };
}

/** Builds the field of a query method that has `@All` or `@Paginate`. */
function buildListMethodField(
  context: SchemaContext,
  field: SchemaField,
  record: QueryRecord,
  hooks: readonly FieldHook[],
  config: FieldConfig,
  callMethod: Resolve,
): FieldConfig {
  const { model, coordinate, decoratorTargets } = field;
  const isList = record.kind === "all" || record.kind === "paginate";
  if (!model || field.root !== "Query" || !isList) {
    context.problems.add(
      coordinate,
      "on a method, only @Paginate and @All work, and only beside @Query(() => [Model]).",
    );
    return config;
  }
  const generated = buildQuerySpecField(context, {
    model,
    decoratorTarget: decoratorTargets.at(-1)!,
    prefix: `Query${upperFirst(field.name)}`,
    shape: "list",
    options: record.options,
    paginate: record.kind === "paginate" ? (record.options as PaginateOptions) : undefined,
    hasTrashed: SOFT_DELETES.has(...decoratorTargets),
  });
  const argumentNames = Object.keys(config.args ?? {});
  const resolve = createListResolver(callMethod, generated.spec, coordinate, argumentNames);
  const args = mergeArguments(context, coordinate, [config.args, generated.args]);
  return applyHooks(context, field, hooks, { ...config, type: generated.type, args }, { resolve });
}

/** The method returns a query builder or a filter. The resolver reads the rows that match it. */
function createListResolver(
  callMethod: Resolve,
  spec: QuerySpec,
  coordinate: string,
  argumentNames: readonly string[],
): Resolve {
  const argument = joinArgumentNames(argumentNames);
  const origin = { filterSource: "server", label: coordinate, argument } as const;
  return async (call) => {
    const result = await callMethod(call);
    if (isQueryBuilder(result)) {
      const input = await expandKeyCursors(call, spec, { ...toFieldInput(call), builder: result });
      return readMany(call, call.info, spec, input);
    }
    const condition = toExtraCondition(toScopeVerdict(result, coordinate), origin);
    return readMany(call, call.info, spec, toFieldInput(call, condition));
  };
}
