import {
  getNullableType,
  GraphQLError,
  type GraphQLLeafType,
  type GraphQLOutputType,
  isListType,
  isNonNullType,
  locatedError,
  responsePathAsArray,
  type ResponsePath,
} from "graphql";
import { inspect } from "graphql/jsutils/inspect";
import { FailedValue } from "../../read/response/response-fields";
import type { ResponseShape } from "./response-shape";

/**
 * Replaces the failed values of a direct response with the errors and nulls that graphql-js gives
 * for them. It returns copies, since an object in several places has a path in each.
 */
export class ResponseRepair {
  readonly errors: GraphQLError[] = [];

  /** Copies an object or a list of objects. Throws the error that makes its parent null. */
  copy(value: unknown, type: GraphQLOutputType, shape: ResponseShape, path: ResponsePath): unknown {
    if (value === null) return null;
    try {
      if (!Array.isArray(value)) {
        return this.copyObject(value as Record<string, unknown>, shape, path);
      }
      const itemType = getItemType(type)!;
      return value.map((item, index) => this.copy(item, itemType, shape, addKey(path, index)));
    } catch (error) {
      return this.handleError(error as GraphQLError, type);
    }
  }

  /** Records an error if the type allows a null in its place, and otherwise throws it. */
  handleError(error: GraphQLError, type: GraphQLOutputType): null {
    if (isNonNullType(type)) throw error;
    this.errors.push(error);
    return null;
  }

  private copyObject(
    object: Record<string, unknown>,
    shape: ResponseShape,
    path: ResponsePath,
  ): object {
    const copy = { ...object };
    for (const key of Object.keys(object)) {
      const value = object[key];
      const field = shape.get(key);
      if (value instanceof FailedValue) {
        const { type } = value.field.definition;
        copy[key] = this.complete(value.value, type, value, addKey(path, key));
      } else if (field) {
        copy[key] = this.copy(value, field.type, field.shape, addKey(path, key));
      }
    }
    return copy;
  }

  /** Completes a failed value, or one of its items. */
  private complete(
    value: unknown,
    type: GraphQLOutputType,
    failure: FailedValue,
    path: ResponsePath,
  ): unknown {
    try {
      return this.completeOrThrow(value, type, failure, path);
    } catch (error) {
      const located = locatedError(error, failure.field.nodes, responsePathAsArray(path));
      return this.handleError(located, type);
    }
  }

  private completeOrThrow(
    value: unknown,
    type: GraphQLOutputType,
    failure: FailedValue,
    path: ResponsePath,
  ): unknown {
    if (value instanceof Error) throw value;
    const coordinate = `${failure.parentType.name}.${failure.field.definition.name}`;
    if (value === null || value === undefined) {
      if (!isNonNullType(type)) return null;
      throw new Error(`Cannot return null for non-nullable field ${coordinate}.`);
    }

    const itemType = getItemType(type);
    if (!itemType) return serializeLeaf(value, getNullableType(type) as GraphQLLeafType);
    if (typeof value !== "object" || !(Symbol.iterator in value)) {
      throw new GraphQLError(`Expected Iterable, but did not find one for field "${coordinate}".`);
    }
    return Array.from(value as Iterable<unknown>, (item, index) =>
      this.complete(item, itemType, failure, addKey(path, index)),
    );
  }
}

function serializeLeaf(value: unknown, type: GraphQLLeafType): unknown {
  const serialized: unknown = type.serialize(value);
  if (serialized !== null && serialized !== undefined) return serialized;
  const call = `${type.name}.serialize(${inspect(value)})`;
  throw new Error(
    `Expected \`${call}\` to return non-nullable value, returned: ${inspect(serialized)}`,
  );
}

function getItemType(type: GraphQLOutputType): GraphQLOutputType | undefined {
  const nullableType = getNullableType(type);
  return isListType(nullableType) ? nullableType.ofType : undefined;
}

function addKey(prev: ResponsePath, key: string | number): ResponsePath {
  return { prev, key, typename: undefined };
}
