import {
  getNullableType,
  type GraphQLError,
  type GraphQLOutputType,
  isLeafType,
  isListType,
} from "graphql";
import { Row } from "../../read/execute/row";
import { isPromise } from "../../util/maybe-promise";

/** What to do about the errors in a result. */
export interface ResultMasking {
  readonly mask: (error: unknown) => GraphQLError;
  /** Serializes each leaf value ahead of the executor, which would hand a failure to the client as it is. */
  readonly checksLeaves: boolean;
}

/** Masks the errors that a resolver's result holds or would cause. It throws one that concerns the whole result. */
export function maskResult(
  value: unknown,
  type: GraphQLOutputType,
  screen: ResultMasking,
): unknown {
  // graphql-js takes an Error that is returned for one that is thrown.
  if (value instanceof Error) throw value;
  if (value === undefined || value === null) return value;
  if (screen.checksLeaves) checkLeaf(value, type);
  if (typeof value !== "object" || !(Symbol.iterator in value)) return value;
  const list = getNullableType(type);
  if (!isListType(list) || (value as unknown[])[0] instanceof Row) return value;
  // graphql-jit recovers from no iterator that throws, and misplaces an item that rejects.
  return Array.from(value as Iterable<unknown>, (item) => screenItem(item, list.ofType, screen));
}

function screenItem(item: unknown, type: GraphQLOutputType, screen: ResultMasking): unknown {
  if (isPromise(item)) return item.then((it) => screenItem(it, type, screen), screen.mask);
  try {
    return maskResult(item, type, screen);
  } catch (error) {
    return screen.mask(error);
  }
}

function checkLeaf(value: unknown, type: GraphQLOutputType): void {
  const leaf = getNullableType(type);
  if (!isLeafType(leaf)) return;
  const serialized: unknown = leaf.serialize(value);
  if (serialized === undefined || serialized === null) {
    throw new TypeError(`${leaf.name}'s serialize gave nothing for a value.`, { cause: value });
  }
}
