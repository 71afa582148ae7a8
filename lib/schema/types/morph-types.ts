import {
  type GraphQLInputFieldConfigMap,
  GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLUnionType,
} from "graphql";
import type { Model, Morph, MorphTarget } from "../../model/model";
import { upperFirst } from "../../model/names";
import { getRowTypeName } from "../../read/execute/row";
import type { SchemaContext } from "../schema-context";

function exposedTargets({ targets }: Morph): MorphTarget[] {
  return targets.filter(({ relation }) => relation.target.isExposed);
}

/** The name of a `@MorphTo`'s union, which its other types start with. */
export function getMorphName({ options, model, name }: Morph): string {
  return options.name ?? model.name + upperFirst(name);
}

/** Relations with the same targets may share a name, and then share the types. */
function ownerOf(morph: Morph): string {
  return exposedTargets(morph)
    .map(({ key }) => key)
    .join();
}

export function getMorphUnion(context: SchemaContext, morph: Morph): GraphQLUnionType {
  const models = exposedTargets(morph).map(({ relation }) => relation.target);
  return context.getOrCreateType(
    getMorphName(morph),
    ownerOf(morph),
    (name) =>
      new GraphQLUnionType({
        name,
        description: `One of: ${models.map((model) => model.name).join(", ")}.`,
        types: () => [
          ...new Set(
            models.flatMap((model) => context.getObjectTypes(context.getModelType(model))),
          ),
        ],
        resolveType: getRowTypeName,
      }),
  );
}

export function getMorphFilterType(
  context: SchemaContext,
  morph: Morph,
  filterOf: (model: Model) => GraphQLInputType,
): GraphQLInputObjectType {
  const fields = (): GraphQLInputFieldConfigMap =>
    Object.fromEntries(
      exposedTargets(morph).map(({ key, relation: { target } }) => [
        key,
        { type: filterOf(target), description: `A condition on the target, as a ${target.name}.` },
      ]),
    );
  const description = "A condition per type of target. At least one of those given must hold.";
  return context.getOrCreateType(
    `${getMorphName(morph)}Filter`,
    ownerOf(morph),
    (name) => new GraphQLInputObjectType({ name, description, fields }),
  );
}
