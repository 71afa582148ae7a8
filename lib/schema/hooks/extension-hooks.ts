import { type GraphQLArgumentConfig, type GraphQLInputType, GraphQLNonNull } from "graphql";
import { toScopeVerdict } from "../../access/verdicts";
import {
  type DecoratorDefinition,
  EXTENSION,
  type FieldCall,
} from "../../metadata/extension-records";
import type { ArgumentOptions } from "../../metadata/query-records";
import { toExtraCondition } from "../../query/rows/field-rows";
import type { Call, FieldHook, SchemaField } from "../field-hook";
import type { SchemaContext } from "../schema-context";

/** The hooks of decorators that users made with `defineDecorator`. */
export function createExtensionHooks(context: SchemaContext, field: SchemaField): FieldHook[] {
  return EXTENSION.all(...field.decoratorTargets)
    .filter(
      (definition) =>
        definition.args !== undefined || "wrap" in definition || "narrow" in definition,
    )
    .map((definition) => extensionHook(context, field, definition));
}

export function buildArgumentConfig(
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
  field: SchemaField,
  definition: DecoratorDefinition<unknown, unknown>,
): FieldHook {
  const { coordinate } = field;
  const readsRows =
    field.model && (field.member ? field.member.kind === "relation" : field.readsRows);
  if (definition.narrow && !readsRows) {
    context.problems.add(
      coordinate,
      "a decorator with `narrow` needs a field whose rows Fresnel reads. Move it to one.",
    );
  }
  const args = Object.entries(definition.args ?? {}).map(
    ([name, options]) =>
      [
        name,
        buildArgumentConfig(context.resolveInputType(options.type, coordinate), options),
      ] as const,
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
    nullable:
      definition.narrow !== undefined && field.member?.kind === "relation" && !field.member.isMany,
    changesResult: definition.wrap !== undefined,
    wrap(call, next): unknown {
      // Inner hooks change the call, and a decorator that calls `next` again must start from what it was given.
      const { args: given, extraConditions, interceptors, connectionTarget } = call;
      const proceed = async (changed = given): Promise<unknown> => {
        let narrowed = extraConditions;
        if (definition.narrow) {
          const verdict = toScopeVerdict(
            await definition.narrow({ ...publicCall(call), args: changed }),
            source,
          );
          narrowed = [
            ...extraConditions,
            toExtraCondition(verdict, { filterSource: "server", label: source, argument }),
          ];
        }
        Object.assign(call, {
          args: changed,
          extraConditions: narrowed,
          interceptors,
          connectionTarget,
        });
        return next();
      };
      return definition.wrap ? definition.wrap(publicCall(call), proceed) : proceed();
    },
  };
}
