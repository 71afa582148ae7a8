import { type GraphQLArgumentConfig, type GraphQLInputType, GraphQLNonNull } from "graphql";
import { toScopeVerdict } from "../../access/verdicts";
import { type DecoratorDefinition, EXTENSION, type FieldCall } from "../../metadata/extension-records";
import type { ArgumentOptions } from "../../metadata/query-records";
import { narrowTo } from "../../query/rows/field-rows";
import type { Call, FieldHook, FieldSite } from "../field-hook";
import type { SchemaContext } from "../schema-context";

/** The hooks of decorators that users made with `defineDecorator`. */
export function extensionHooks(context: SchemaContext, field: FieldSite): FieldHook[] {
  return EXTENSION.all(...field.sites)
    .filter((definition) => definition.args !== undefined || "wrap" in definition || "narrow" in definition)
    .map((definition) => extensionHook(context, field, definition));
}

export function argumentConfig(
  type: GraphQLInputType,
  options: ArgumentOptions,
  description?: string,
): GraphQLArgumentConfig {
  const { required, defaultValue } = options;
  return {
    type: required ? new GraphQLNonNull(type) : type,
    defaultValue,
    description: options.description ?? description,
  };
}

function extensionHook(
  context: SchemaContext,
  field: FieldSite,
  definition: DecoratorDefinition<unknown, unknown>,
): FieldHook {
  const { coordinate } = field;
  const readsRows = field.model && (field.member ? field.member.kind === "relation" : field.readsRows);
  if (definition.narrow && !readsRows) {
    context.problems.add(
      coordinate,
      "a decorator with `narrow` needs a field whose rows Fresnel reads. Move it to one.",
    );
  }
  const args = Object.entries(definition.args ?? {}).map(
    ([name, options]) => [name, argumentConfig(context.inputTypeOf(options.type, coordinate), options)] as const,
  );
  const publicCall = ({ root, args, context, info }: Call): FieldCall<unknown, unknown> => ({
    root,
    args,
    context,
    info,
  });
  const source = `The decorator on ${coordinate}`;
  const argument = args.map(([name]) => name).join('" or "') || undefined;
  return {
    stage: "field",
    args: Object.fromEntries(args),
    needs: definition.with ?? "all",
    changesCall: true,
    nullable: definition.narrow !== undefined && field.member?.kind === "relation" && !field.member.isMany,
    changesResult: definition.wrap !== undefined,
    wrap(call, next): unknown {
      // Inner hooks change the call, and a decorator that calls `next` again must start from what it was given.
      const { args: given, narrowings, interceptors, route } = call;
      const proceed = async (changed = given): Promise<unknown> => {
        let narrowed = narrowings;
        if (definition.narrow) {
          const verdict = toScopeVerdict(await definition.narrow({ ...publicCall(call), args: changed }), source);
          narrowed = [...narrowings, narrowTo(verdict, { trust: "server", source, argument })];
        }
        Object.assign(call, { args: changed, narrowings: narrowed, interceptors, route });
        return next();
      };
      return definition.wrap ? definition.wrap(publicCall(call), proceed) : proceed();
    },
  };
}
