import {
  getNullableType,
  type GraphQLError,
  type GraphQLOutputType,
  isLeafType,
  isListType,
} from "graphql";
import { Row } from "../../read/execute/row";
import { isPromise } from "../../util/maybe-promise";

/** How to mask the errors in a result. */
export interface ResultMasking {
  readonly mask: (error: unknown) => GraphQLError;
  /**
   * Whether to serialize each leaf value before the executor does. The executor would send the
   * error of a failed serialization to the client unmasked.
   */
  readonly checksLeaves: boolean;
}

/**
 * Masks the errors that the items of a resolver's result contain or would cause. An error that
 * concerns the whole result is thrown, for the caller to mask.
 */
export function maskResult(
  value: unknown,
  type: GraphQLOutputType,
  masking: ResultMasking,
): unknown {
  // graphql-js treats a returned Error like a thrown one.
  if (value instanceof Error) throw value;
  if (value === undefined || value === null) return value;
  if (masking.checksLeaves) checkLeaf(value, type);
  if (typeof value !== "object" || !(Symbol.iterator in value)) return value;

  const listType = getNullableType(type);
  if (!isListType(listType)) return value;
  const isListOfRows = (value as unknown[])[0] instanceof Row;
  if (isListOfRows) return value;
  // graphql-jit does not recover from an iterator that throws, and misplaces an item that rejects.
  // So it gets an array, in which a failed item is an Error.
  return Array.from(value as Iterable<unknown>, (item) => maskItem(item, listType.ofType, masking));
}

function maskItem(item: unknown, type: GraphQLOutputType, masking: ResultMasking): unknown {
  if (isPromise(item)) return item.then((value) => maskItem(value, type, masking), masking.mask);
  try {
    return maskResult(item, type, masking);
  } catch (error) {
    return masking.mask(error);
  }
}

/** Throws if the type is a scalar or an enum that cannot serialize the value. */
function checkLeaf(value: unknown, type: GraphQLOutputType): void {
  const leafType = getNullableType(type);
  if (!isLeafType(leafType)) return;
  const serialized: unknown = leafType.serialize(value);
  if (serialized === undefined || serialized === null) {
    throw new TypeError(`${leafType.name}'s serialize gave nothing for a value.`, { cause: value });
  }
}
