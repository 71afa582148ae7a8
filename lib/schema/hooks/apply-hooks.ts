import { getNamedType, getNullableType, type GraphQLFieldConfigArgumentMap } from "graphql";
import { suggest } from "../../errors/schema-error";
import type { FieldHook, SchemaField } from "../field-hook";
import { createResolver, type Resolve } from "../resolve/resolver";
import { findResultCounter } from "../resolve/result-size";
import type { FieldConfig, SchemaContext } from "../schema-context";
import { createAccessHooks } from "./access-hooks";
import { createExtensionHooks } from "./extension-hooks";
import { createHydrationHook } from "./hydration-hook";
import { createMiddlewareHooks } from "./middleware-hooks";

/** Everything that acts on a field. Within a stage, the first is the outermost. */
export function collectHooks(context: SchemaContext, field: SchemaField): FieldHook[] {
  return [
    ...createAccessHooks(context, field),
    ...createMiddlewareHooks(context, field),
    ...createExtensionHooks(context, field),
    ...context.getFeatureHooks(field),
  ];
}

export interface Resolvers {
  readonly resolve: Resolve;
  /** For a subscription: gives the stream of events. */
  readonly subscribe?: Resolve | undefined;
  /** `resolve` gives entities, and not rows that Fresnel has read. */
  readonly givesEntities?: boolean;
}

/** Completes a field with the arguments and resolvers that its hooks call for. */
export function applyHooks(
  context: SchemaContext,
  field: SchemaField,
  hooks: readonly FieldHook[],
  config: FieldConfig,
  { resolve, subscribe, givesEntities = false }: Resolvers,
): FieldConfig {
  const { runtime } = context;
  const hydration =
    givesEntities || hooks.some((it) => it.changesResult)
      ? createHydrationHook(context, config.type)
      : undefined;
  const args = mergeArguments(context, field.coordinate, [
    config.args,
    ...hooks.map((hook) => hook.args),
  ]);
  for (const { readsArgument: name } of hooks) {
    if (name === undefined || Object.hasOwn(args, name)) continue;
    context.problems.add(
      field.coordinate,
      `a decorator names the argument "${name}", which it lacks. ${suggest(name, Object.keys(args))}`,
    );
  }
  return {
    ...config,
    type: hooks.some(({ nullable }) => nullable) ? getNullableType(config.type) : config.type,
    args,
    resolve: createResolver(runtime, hydration ? [...hooks, hydration] : hooks, resolve, {
      countResult: findResultCounter(field, getNamedType(config.type)),
      checksLeaves: runtime.masksSerializationErrors,
    }),
    subscribe:
      subscribe &&
      createResolver(
        runtime,
        hooks.filter(({ stage }) => stage !== "field"),
        subscribe,
      ),
    extensions: { ...config.extensions, fresnelField: field },
  };
}

export function mergeArguments(
  { problems }: SchemaContext,
  coordinate: string,
  parts: readonly (GraphQLFieldConfigArgumentMap | undefined)[],
): GraphQLFieldConfigArgumentMap {
  const args: GraphQLFieldConfigArgumentMap = {};
  for (const [name, config] of parts.flatMap((part) => Object.entries(part ?? {}))) {
    if (Object.hasOwn(args, name)) {
      problems.add(coordinate, `the argument "${name}" exists twice. Rename one.`);
    }
    args[name] = config;
  }
  return args;
}
