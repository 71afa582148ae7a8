import { getNamedType, getNullableType, type GraphQLFieldConfigArgumentMap } from "graphql";
import { suggest } from "../../errors/schema-error";
import { markAsPlanned } from "../../read/response/direct-response";
import type { FieldHook, SchemaField } from "../field-hook";
import { createResolver, type Resolve } from "../resolve/resolver";
import { findResultCounter } from "../resolve/result-size";
import type { FieldConfig, SchemaContext } from "../schema-context";
import { createAccessHooks } from "./access-hooks";
import { createExtensionHooks } from "./extension-hooks";
import { createHydrationHook } from "./hydration-hook";
import { createMiddlewareHooks } from "./middleware-hooks";

/** The functions that a field's hooks are put around. */
export interface Resolvers {
  readonly resolve: Resolve;
  /** For a subscription: returns the stream of events. */
  readonly subscribe?: Resolve | undefined;
  /** Whether `resolve` returns entities, which must be hydrated, and not rows that Fresnel read. */
  readonly returnsEntities?: boolean;
  /** Whether `resolve` only returns what the plan for the field's selection has read. */
  readonly isPlanned?: boolean;
}

/** Collects all hooks of a field. Within a stage, the first hook is the outermost. */
export function collectHooks(context: SchemaContext, field: SchemaField): FieldHook[] {
  return [
    ...createAccessHooks(context, field),
    ...createMiddlewareHooks(context, field),
    ...createExtensionHooks(context, field),
    ...context.getFeatureHooks(field),
  ];
}

/** Completes a field's config: adds the hooks' arguments, and wraps the resolvers in the hooks. */
export function applyHooks(
  context: SchemaContext,
  field: SchemaField,
  hooks: readonly FieldHook[],
  config: FieldConfig,
  resolvers: Resolvers,
): FieldConfig {
  const { runtime } = context;
  const resolveHooks = [...hooks];
  if (resolvers.returnsEntities || hooks.some((hook) => hook.changesResult)) {
    const hydrationHook = createHydrationHook(context, config.type);
    if (hydrationHook) resolveHooks.push(hydrationHook);
  }

  const hookArguments = hooks.map((hook) => hook.args);
  const args = mergeArguments(context, field.coordinate, [config.args, ...hookArguments]);
  checkReadArguments(context, field, hooks, args);

  const resolve = createResolver(runtime, resolveHooks, resolvers.resolve, {
    countResult: findResultCounter(field, getNamedType(config.type)),
    checksLeaves: runtime.masksSerializationErrors,
  });
  const isResultUnseen = resolveHooks.every((hook) => hook.ignoresResult);
  if (resolvers.isPlanned && isResultUnseen) markAsPlanned(resolve);

  let subscribe: FieldConfig["subscribe"];
  if (resolvers.subscribe) {
    const subscribeHooks = hooks.filter((hook) => hook.stage !== "field");
    subscribe = createResolver(runtime, subscribeHooks, resolvers.subscribe);
  }

  const isNullable = hooks.some((hook) => hook.nullable);
  return {
    ...config,
    type: isNullable ? getNullableType(config.type) : config.type,
    args,
    resolve,
    subscribe,
    extensions: { ...config.extensions, fresnelField: field },
  };
}

/** Merges several sets of arguments into one, and reports each name that occurs twice. */
export function mergeArguments(
  { problems }: SchemaContext,
  coordinate: string,
  parts: readonly (GraphQLFieldConfigArgumentMap | undefined)[],
): GraphQLFieldConfigArgumentMap {
  const args: GraphQLFieldConfigArgumentMap = {};
  for (const part of parts) {
    for (const [name, config] of Object.entries(part ?? {})) {
      if (Object.hasOwn(args, name)) {
        problems.add(coordinate, `the argument "${name}" exists twice. Rename one.`);
      }
      args[name] = config;
    }
  }
  return args;
}

/** Reports each argument that a hook reads and that the field does not have. */
function checkReadArguments(
  { problems }: SchemaContext,
  field: SchemaField,
  hooks: readonly FieldHook[],
  args: GraphQLFieldConfigArgumentMap,
): void {
  for (const hook of hooks) {
    const name = hook.readsArgument;
    if (name === undefined || Object.hasOwn(args, name)) continue;
    const fix = suggest(name, Object.keys(args));
    problems.add(
      field.coordinate,
      `a decorator names the argument "${name}", which it lacks. ${fix}`,
    );
  }
}
