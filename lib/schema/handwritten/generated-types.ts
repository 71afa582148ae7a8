import { type GraphQLInputType, type GraphQLNamedType, GraphQLScalarType } from "graphql";
import type { Class } from "../../metadata/annotations";
import type { Model } from "../../model/model";
import { getOrCreate } from "../../util/collections";
import type { SchemaContext } from "../schema-context";

type Build = (context: SchemaContext, model: Model) => GraphQLInputType & GraphQLNamedType;

const requests = new WeakMap<GraphQLNamedType, { readonly target: Class; readonly build: Build }>();
const placeholders = new WeakMap<Class, Map<string, GraphQLScalarType>>();
let placeholderCount = 0;

/**
 * Stands for a generated input type in hand-written code, where no schema exists yet. type-graphql passes a scalar's
 * values on untouched, and each schema then puts its own type in the placeholder's place.
 */
export function getPlaceholderType(target: Class, kind: string, build: Build): GraphQLScalarType {
  const byKind = getOrCreate(placeholders, target, () => new Map());
  return getOrCreate(byKind, kind, () => {
    const placeholder = new GraphQLScalarType({ name: `Generated${++placeholderCount}` });
    requests.set(placeholder, { target, build });
    return placeholder;
  });
}

export function getGeneratedType(
  context: SchemaContext,
  type: GraphQLNamedType,
  coordinate: string,
): GraphQLNamedType | undefined {
  const request = requests.get(type);
  if (!request) return undefined;
  const model = context.graph.findModel(request.target);
  if (model?.isExposed) return request.build(context, model);
  return context.problems.add(
    coordinate,
    `it uses an input of ${request.target.name}, which is not in this schema. Add it to models.`,
  );
}
