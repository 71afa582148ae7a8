import {
  type GraphQLArgumentConfig,
  type GraphQLFieldConfigArgumentMap,
  type GraphQLInputType,
  GraphQLNonNull,
} from "graphql";
import { toScopeVerdict } from "../../access/verdicts";
import {
  type DecoratorDefinition,
  EXTENSION,
  type FieldCall,
} from "../../metadata/extension-records";
import type { ArgumentOptions } from "../../metadata/query-records";
import { toExtraCondition } from "../../query/rows/extra-conditions";
import type { Call, FieldHook, SchemaField } from "../field-hook";
import type { SchemaContext } from "../schema-context";

type Definition = DecoratorDefinition<unknown, unknown>;

/** Creates the hooks of the decorators that users made with `defineDecorator`. */
export function createExtensionHooks(context: SchemaContext, field: SchemaField): FieldHook[] {
  const definitions = EXTENSION.all(...field.decoratorTargets).filter(affectsField);
  return definitions.map((definition) => createExtensionHook(context, field, definition));
}

/** Builds the config of an argument from its options. */
export function buildArgumentConfig(
  type: GraphQLInputType,
  options: ArgumentOptions,
  defaultDescription?: string,
): GraphQLArgumentConfig {
  return {
    type: options.required ? new GraphQLNonNull(type) : type,
    defaultValue: options.defaultValue,
    description: options.description ?? defaultDescription,
  };
}

/** Joins names for an error message that puts the result in quotes, as in `"a" or "b"`. */
export function joinArgumentNames(names: readonly string[]): string | undefined {
  return names.length > 0 ? names.join('" or "') : undefined;
}

/** A definition that has only `transform` affects inputs, and needs no hook. */
function affectsField(definition: Definition): boolean {
  return definition.args !== undefined || "wrap" in definition || "narrow" in definition;
}

function createExtensionHook(
  context: SchemaContext,
  field: SchemaField,
  definition: Definition,
): FieldHook {
  const { coordinate, member } = field;
  if (definition.narrow && !appliesExtraConditions(field)) {
    context.problems.add(
      coordinate,
      "a decorator with `narrow` needs a field whose rows Fresnel reads. Move it to one.",
    );
  }
  const args = buildArguments(context, coordinate, definition);
  const isToOneRelation = member?.kind === "relation" && !member.isMany;
  return {
    stage: "field",
    args,
    needs: definition.with ?? "all",
    changesCall: true,
    // The filter may exclude the one related row.
    nullable: definition.narrow !== undefined && isToOneRelation,
    changesResult: definition.wrap !== undefined,
    wrap: createWrap(definition, coordinate, Object.keys(args)),
  };
}

function appliesExtraConditions(field: SchemaField): boolean {
  if (!field.model) return false;
  if (field.member) return field.member.kind === "relation";
  return field.readsRows === true;
}

function buildArguments(
  context: SchemaContext,
  coordinate: string,
  definition: Definition,
): GraphQLFieldConfigArgumentMap {
  const entries = Object.entries(definition.args ?? {}).map(([name, options]) => {
    const type = context.resolveInputType(options.type, coordinate);
    return [name, buildArgumentConfig(type, options)] as const;
  });
  return Object.fromEntries(entries);
}

/** Creates the function that runs the definition's `wrap`, and inside that its `narrow`. */
function createWrap(
  definition: Definition,
  coordinate: string,
  argumentNames: readonly string[],
): FieldHook["wrap"] {
  const label = `The decorator on ${coordinate}`;
  const argument = joinArgumentNames(argumentNames);
  return (call, next) => {
    // Inner hooks change the call. A decorator may call `next` more than once, and each time must
    // start from the values that this hook received.
    const { args: receivedArgs, extraConditions, interceptors, connectionTarget } = call;
    const proceed = async (args = receivedArgs): Promise<unknown> => {
      let conditions = extraConditions;
      if (definition.narrow) {
        const filter = await definition.narrow({ ...toFieldCall(call), args });
        const verdict = toScopeVerdict(filter, label);
        const condition = toExtraCondition(verdict, { filterSource: "server", label, argument });
        conditions = [...extraConditions, condition];
      }
      call.args = args;
      call.extraConditions = conditions;
      call.interceptors = interceptors;
      call.connectionTarget = connectionTarget;
      return next();
    };
    if (!definition.wrap) return proceed();
    return definition.wrap(toFieldCall(call), proceed);
  };
}

/** Returns the part of a call that users' decorators get to see. */
function toFieldCall({ root, args, context, info }: Call): FieldCall<unknown, unknown> {
  return { root, args, context, info };
}
