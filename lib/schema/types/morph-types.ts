import {
  type GraphQLInputFieldConfigMap,
  GraphQLInputObjectType,
  type GraphQLInputType,
  type GraphQLObjectType,
  GraphQLUnionType,
} from "graphql";
import type { Model, Morph, MorphTarget } from "../../model/model";
import { upperFirst } from "../../model/names";
import { getRowTypeName } from "../../read/execute/row";
import type { SchemaContext } from "../schema-context";

/** Returns the name of a `@MorphTo`'s union. The names of its other types start with it. */
function getMorphName(morph: Morph): string {
  return morph.options.name ?? morph.model.name + upperFirst(morph.name);
}

/** Returns the output type of a `@MorphTo`: the union of its exposed targets. */
export function getMorphUnion(context: SchemaContext, morph: Morph): GraphQLUnionType {
  const models = getExposedTargets(morph).map((target) => target.relation.target);
  const getTypes = (): GraphQLObjectType[] => {
    const types = models.flatMap((model) => context.getObjectTypes(context.getModelType(model)));
    return [...new Set(types)];
  };
  const description = `One of: ${models.map((model) => model.name).join(", ")}.`;
  return context.getOrCreateType(
    getMorphName(morph),
    getTypeOwner(morph),
    (name) =>
      new GraphQLUnionType({ name, description, types: getTypes, resolveType: getRowTypeName }),
  );
}

/** Returns the filter type of a `@MorphTo`, which has one key for each exposed target. */
export function getMorphFilterType(
  context: SchemaContext,
  morph: Morph,
  getTargetFilterType: (model: Model) => GraphQLInputType,
): GraphQLInputObjectType {
  const buildFields = (): GraphQLInputFieldConfigMap => {
    const entries = getExposedTargets(morph).map(({ key, relation }) => {
      const type = getTargetFilterType(relation.target);
      const description = `A condition on the target, as a ${relation.target.name}.`;
      return [key, { type, description }] as const;
    });
    return Object.fromEntries(entries);
  };
  const description = "A condition per type of target. At least one of those given must hold.";
  return context.getOrCreateType(
    `${getMorphName(morph)}Filter`,
    getTypeOwner(morph),
    (name) => new GraphQLInputObjectType({ name, description, fields: buildFields }),
  );
}

function getExposedTargets(morph: Morph): MorphTarget[] {
  return morph.targets.filter((target) => target.relation.target.isExposed);
}

/**
 * Returns the owner for `getOrCreateType`. It depends only on the targets, so that relations with
 * the same targets may use the same name, and then share their types.
 */
function getTypeOwner(morph: Morph): string {
  const keys = getExposedTargets(morph).map((target) => target.key);
  return keys.join();
}
