import {
  GraphQLInterfaceType,
  GraphQLObjectType,
  Kind,
  type ObjectTypeDefinitionNode,
} from "graphql";
import {
  type Embedded,
  getObjectTypeName,
  isAbstract,
  type Model,
  withSupertypes,
} from "../../model/model";
import { getRowTypeName } from "../../read/execute/row";
import { buildContainerFields } from "../fields/member-field";
import { buildInterfaceFields } from "../handwritten/handwritten-member";
import type { Fields, SchemaContext } from "../schema-context";
import { getEmbeddedName } from "./value-types";

/** A model's type: an interface if it has exposed subtypes. */
export function getModelType(
  context: SchemaContext,
  model: Model,
): GraphQLObjectType | GraphQLInterfaceType {
  if (!isAbstract(model)) return getObjectType(context, model);
  return context.getOrCreateType(model.name, model, (name) => {
    return new GraphQLInterfaceType({
      ...sharedConfig(context, model, false),
      name,
      resolveType: getRowTypeName,
    });
  });
}

/** The type of the rows that are of exactly this model. */
export function getObjectType(context: SchemaContext, model: Model): GraphQLObjectType {
  return context.getOrCreateType(getObjectTypeName(model), model, (name) => {
    const config = sharedConfig(context, model, true);
    const description = isAbstract(model)
      ? `A ${model.name} that is of none of its subtypes.`
      : config.description;
    return new GraphQLObjectType({
      ...config,
      name,
      description,
      astNode: declaredNode(context, model),
    });
  });
}

/** Where type-graphql keeps the directives of a class. */
function declaredNode(
  context: SchemaContext,
  { target }: Model,
): ObjectTypeDefinitionNode | undefined {
  const node = context.findDeclaredType(target)?.astNode;
  return node?.kind === Kind.OBJECT_TYPE_DEFINITION ? node : undefined;
}

interface SharedConfig {
  readonly description: string | undefined;
  readonly extensions: Readonly<Record<string, unknown>>;
  fields(this: void): Fields;
  interfaces(this: void): GraphQLInterfaceType[];
}

function sharedConfig(context: SchemaContext, model: Model, isObject: boolean): SharedConfig {
  const supertypes = withSupertypes(model).filter(
    (it) => it.isExposed && isAbstract(it) && (isObject || it !== model),
  );
  const declared = context.findDeclaredType(model.target);
  return {
    description: model.description,
    extensions: { ...declared?.extensions, fresnelModel: model },
    fields(): Fields {
      const fields = {
        ...buildContainerFields(context, model),
        ...buildInterfaceFields(context, model),
      };
      if (Object.keys(fields).length === 0) {
        context.problems.add(
          model.target.name,
          "it has no field to show. Expose at least one property.",
        );
      }
      return fields;
    },
    interfaces: () =>
      [
        ...new Set([
          ...supertypes.map((it) => context.getModelType(it) as GraphQLInterfaceType),
          ...(declared?.getInterfaces().map((it) => context.importType(it, model.target.name)) ??
            []),
          ...context.getFeatureInterfaces(model),
        ]),
      ].filter((it) => isObject || it.name !== model.name),
  };
}

export function getEmbeddedType(context: SchemaContext, member: Embedded): GraphQLObjectType {
  return context.getOrCreateType(getEmbeddedName(context, member), member.metadata.type, (name) => {
    const description = context.findDeclaredType(
      member.metadata.type as Model["target"],
    )?.description;
    return new GraphQLObjectType({
      name,
      description,
      fields: () => buildContainerFields(context, member.container),
    });
  });
}
