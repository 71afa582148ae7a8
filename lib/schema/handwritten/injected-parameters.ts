import { GraphQLID, GraphQLNonNull } from "graphql";
import type { ResolverData } from "type-graphql";
import { notFoundError } from "../../errors/field-error";
import type { Class, DecoratorTarget } from "../../metadata/annotations";
import { PARAMETER, type ParameterRecord } from "../../metadata/parameter-records";
import { resolveClassThunk } from "../../metadata/relation-records";
import type { Model } from "../../model/model";
import { findById } from "../../read/loader";
import { Operation } from "../../read/operation";
import type { FieldHook, SchemaField } from "../field-hook";
import { checkGuardName } from "../hooks/access-hooks";
import type { FieldConfig, SchemaContext } from "../schema-context";

type BindRecord = ParameterRecord & { kind: "bind" };

/**
 * Checks the `@Bind` and `@CurrentUser` parameters of a field's method. For each `@Bind`, it
 * creates a hook that adds the id argument, unless the method declares that argument itself.
 */
export function createParameterHooks(
  context: SchemaContext,
  { decoratorTargets, coordinate }: SchemaField,
  declared: FieldConfig,
): FieldHook[] {
  const hooks: FieldHook[] = [];
  for (const method of decoratorTargets) {
    for (const record of PARAMETER.all(method)) {
      if (record.kind === "user") checkGuardName(context, record.guard, coordinate);
      if (record.kind !== "bind") continue;
      const model = findBoundModel(context, method, record);
      if (model?.key.length !== 1) {
        context.problems.add(
          coordinate,
          `@Bind needs a model with one key. Name it: @Bind("${record.argument}", () => Model).`,
        );
      }
      if (declared.args?.[record.argument]) continue;
      const type = new GraphQLNonNull(GraphQLID);
      const description = `The id of a ${model?.name}.`;
      hooks.push({ stage: "field", args: { [record.argument]: { type, description } } });
    }
  }
  return hooks;
}

/**
 * Creates the function that type-graphql calls for a `@Bind` or `@CurrentUser` parameter's value.
 */
export function createParameterResolver(
  context: SchemaContext,
  method: DecoratorTarget,
  record: ParameterRecord,
): (data: ResolverData) => unknown {
  return async (data) => {
    const operation = Operation.getByContext(data.context, "A parameter");
    if (record.kind === "user") return operation.viewer.getUser(record.guard);
    const model = findBoundModel(context, method, record)!;
    const id: unknown = data.args[record.argument];
    if (id === undefined || id === null) return null;
    const entity = await findById(operation, model, id, record.argument);
    if (!entity) throw notFoundError(model.name);
    return entity;
  };
}

/** Finds the model that `@Bind` names, or else the parameter's type that the compiler emitted. */
function findBoundModel(
  { graph }: SchemaContext,
  method: DecoratorTarget,
  record: BindRecord,
): Model | undefined {
  if (record.model) return graph.findModel(resolveClassThunk(record.model));
  const parameterTypes = Reflect.getMetadata(
    "design:paramtypes",
    method.target.prototype as object,
    method.property!,
  ) as Class[] | undefined;
  return graph.findModel(parameterTypes?.[record.index]);
}
