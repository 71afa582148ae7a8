import type { GraphQLFormattedError } from "graphql";
import { maskError } from "../../errors/mask-error";
import { formatOutsideApollo } from "../error-format";
import type { Settings } from "../settings";

const MIN_OFF_HEAP_LENGTH = 16 * 1024;

/** Serializes one result for the body of an HTTP response. */
export function stringifyResult(settings: Settings, result: unknown): string {
  let json = tryStringify(result);
  json ??= JSON.stringify({ errors: reportUnserializable(settings), data: null });
  return `${json}\n`;
}

/**
 * Returns the result as JSON, or `undefined` if it cannot be serialized. The value of a resolver is
 * checked when the resolver returns it, but a BigInt or a cycle can also come from a transformer,
 * or be in the extensions of an error.
 */
export function tryStringify(result: unknown): string | undefined {
  try {
    return JSON.stringify(result);
  } catch {
    return undefined;
  }
}

/**
 * Reports to `onError` that a result cannot be serialized, and returns the errors that the client
 * gets in its place.
 */
export function reportUnserializable(settings: Settings): GraphQLFormattedError[] {
  const cause = new TypeError(
    "A response holds a value that JSON cannot hold, such as a BigInt or a cycle.",
  );
  const error = maskError(cause, settings.onError);
  return [formatOutsideApollo(settings.formatError, error)];
}

/** Converts a long text to a buffer, so that it takes no heap while it waits for a slow client. */
export function moveOffHeap(text: string): string | Buffer {
  return text.length < MIN_OFF_HEAP_LENGTH ? text : Buffer.from(text);
}
