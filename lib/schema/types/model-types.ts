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

/** Returns a model's type, which is an interface if the model has exposed subtypes. */
export function getModelType(
  context: SchemaContext,
  model: Model,
): GraphQLObjectType | GraphQLInterfaceType {
  if (!isAbstract(model)) return getObjectType(context, model);
  return context.getOrCreateType(model.name, model, (name) => {
    const config = buildCommonConfig(context, model, "interface");
    return new GraphQLInterfaceType({ ...config, name, resolveType: getRowTypeName });
  });
}

/** Returns the type of the rows that belong to this model and to none of its exposed subtypes. */
export function getObjectType(context: SchemaContext, model: Model): GraphQLObjectType {
  return context.getOrCreateType(getObjectTypeName(model), model, (name) => {
    const config = buildCommonConfig(context, model, "object");
    let { description } = config;
    if (isAbstract(model)) description = `A ${model.name} that is of none of its subtypes.`;
    const astNode = findDeclaredAstNode(context, model);
    return new GraphQLObjectType({ ...config, name, description, astNode });
  });
}

/** Returns the output type of an embedded entity. */
export function getEmbeddedType(context: SchemaContext, member: Embedded): GraphQLObjectType {
  const target = member.metadata.type as Model["target"];
  return context.getOrCreateType(getEmbeddedName(context, member), target, (name) => {
    return new GraphQLObjectType({
      name,
      description: context.findDeclaredType(target)?.description,
      fields: () => buildContainerFields(context, member.container),
    });
  });
}

/** Finds the AST node in which type-graphql stores the directives of the model's class. */
function findDeclaredAstNode(
  context: SchemaContext,
  model: Model,
): ObjectTypeDefinitionNode | undefined {
  const node = context.findDeclaredType(model.target)?.astNode;
  return node?.kind === Kind.OBJECT_TYPE_DEFINITION ? node : undefined;
}

type TypeKind = "object" | "interface";

/** The config that a model's object type and its interface both have. */
interface CommonConfig {
  readonly description: string | undefined;
  readonly extensions: Readonly<Record<string, unknown>>;
  fields(this: void): Fields;
  interfaces(this: void): GraphQLInterfaceType[];
}

function buildCommonConfig(context: SchemaContext, model: Model, kind: TypeKind): CommonConfig {
  const declared = context.findDeclaredType(model.target);
  return {
    description: model.description,
    extensions: { ...declared?.extensions, fresnelModel: model },
    fields: () => buildModelFields(context, model),
    interfaces: () => getInterfaces(context, model, kind, declared?.getInterfaces() ?? []),
  };
}

function buildModelFields(context: SchemaContext, model: Model): Fields {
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
}

/** Returns the interfaces that a model's type gets from its supertypes, its class and features. */
function getInterfaces(
  context: SchemaContext,
  model: Model,
  kind: TypeKind,
  declaredInterfaces: readonly GraphQLInterfaceType[],
): GraphQLInterfaceType[] {
  const interfaces = new Set<GraphQLInterfaceType>();
  for (const supertype of withSupertypes(model)) {
    if (kind === "interface" && supertype === model) continue;
    if (supertype.isExposed && isAbstract(supertype)) {
      interfaces.add(context.getModelType(supertype) as GraphQLInterfaceType);
    }
  }
  for (const type of declaredInterfaces) {
    interfaces.add(context.importType(type, model.target.name));
  }
  for (const type of context.getFeatureInterfaces(model)) interfaces.add(type);
  if (kind === "object") return [...interfaces];
  // An interface cannot implement itself.
  return [...interfaces].filter((type) => type.name !== model.name);
}
