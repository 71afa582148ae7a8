import { type GraphQLInputType, type GraphQLNamedType, GraphQLScalarType } from "graphql";
import type { Class } from "../../metadata/annotations";
import type { Model } from "../../model/model";
import { getOrCreate } from "../../util/collections";
import type { SchemaContext } from "../schema-context";

type BuildType = (context: SchemaContext, model: Model) => GraphQLInputType & GraphQLNamedType;

/** How to build the input type that a placeholder represents. */
interface TypeRequest {
  readonly target: Class;
  readonly build: BuildType;
}

const requestsByPlaceholder = new WeakMap<GraphQLNamedType, TypeRequest>();
const placeholdersByClass = new WeakMap<Class, Map<string, GraphQLScalarType>>();
let placeholderCount = 0;

/**
 * Returns a placeholder for a generated input type, for use in decorators, which run before any
 * schema exists. It is a scalar, because type-graphql passes a scalar's values on unchanged. Each
 * schema replaces it with its own type.
 */
export function getPlaceholderType(
  target: Class,
  kind: string,
  build: BuildType,
): GraphQLScalarType {
  const placeholdersByKind = getOrCreate(placeholdersByClass, target, () => new Map());
  return getOrCreate(placeholdersByKind, kind, () => {
    placeholderCount++;
    const placeholder = new GraphQLScalarType({ name: `Generated${placeholderCount}` });
    requestsByPlaceholder.set(placeholder, { target, build });
    return placeholder;
  });
}

/** If the type came from `getPlaceholderType`, returns the input type that replaces it. */
export function getGeneratedType(
  context: SchemaContext,
  type: GraphQLNamedType,
  coordinate: string,
): GraphQLNamedType | undefined {
  const request = requestsByPlaceholder.get(type);
  if (!request) return undefined;
  const model = context.graph.findModel(request.target);
  if (model?.isExposed) return request.build(context, model);
  context.problems.add(
    coordinate,
    `it uses an input of ${request.target.name}, which is not in this schema. Add it to models.`,
  );
  return undefined;
}
