import { GraphQLInterfaceType, GraphQLObjectType, Kind, type ObjectTypeDefinitionNode } from "graphql";
import { ancestry, type Embedded, isAbstract, type Model, objectTypeName } from "../../model/model";
import { rowTypeName } from "../../read/execute/row";
import { containerFields } from "../fields/member-field";
import { interfaceFields } from "../handwritten/handwritten-member";
import type { Fields, SchemaContext } from "../schema-context";
import { embeddedName } from "./value-types";

/** A model's type: an interface if it has exposed subtypes. */
export function modelType(context: SchemaContext, model: Model): GraphQLObjectType | GraphQLInterfaceType {
  if (!isAbstract(model)) return objectType(context, model);
  return context.named(model.name, model, (name) => {
    return new GraphQLInterfaceType({ ...sharedConfig(context, model, false), name, resolveType: rowTypeName });
  });
}

/** The type of the rows that are of exactly this model. */
export function objectType(context: SchemaContext, model: Model): GraphQLObjectType {
  return context.named(objectTypeName(model), model, (name) => {
    const config = sharedConfig(context, model, true);
    const description = isAbstract(model) ? `A ${model.name} that is of none of its subtypes.` : config.description;
    return new GraphQLObjectType({ ...config, name, description, astNode: declaredNode(context, model) });
  });
}

/** Where type-graphql keeps the directives of a class. */
function declaredNode(context: SchemaContext, { target }: Model): ObjectTypeDefinitionNode | undefined {
  const node = context.declaredType(target)?.astNode;
  return node?.kind === Kind.OBJECT_TYPE_DEFINITION ? node : undefined;
}

interface SharedConfig {
  readonly description: string | undefined;
  readonly extensions: Readonly<Record<string, unknown>>;
  fields(this: void): Fields;
  interfaces(this: void): GraphQLInterfaceType[];
}

function sharedConfig(context: SchemaContext, model: Model, isObject: boolean): SharedConfig {
  const supertypes = ancestry(model).filter((it) => it.isExposed && isAbstract(it) && (isObject || it !== model));
  const declared = context.declaredType(model.target);
  return {
    description: model.description,
    extensions: { ...declared?.extensions, fresnelModel: model },
    fields(): Fields {
      const fields = { ...containerFields(context, model), ...interfaceFields(context, model) };
      if (Object.keys(fields).length === 0)
        context.problems.add(model.target.name, "it has no field to show. Expose at least one property.");
      return fields;
    },
    interfaces: () =>
      [
        ...new Set([
          ...supertypes.map((it) => context.modelType(it) as GraphQLInterfaceType),
          ...(declared?.getInterfaces().map((it) => context.adoptType(it, model.target.name)) ?? []),
          ...context.getFeatureInterfaces(model),
        ]),
      ].filter((it) => isObject || it.name !== model.name),
  };
}

export function embeddedType(context: SchemaContext, member: Embedded): GraphQLObjectType {
  return context.named(embeddedName(context, member), member.metadata.type, (name) => {
    const description = context.declaredType(member.metadata.type as Model["target"])?.description;
    return new GraphQLObjectType({ name, description, fields: () => containerFields(context, member.container) });
  });
}
