import type { GraphQLFormattedError } from "graphql";
import { maskError } from "../../errors/mask-error";
import { formatOutsideApollo } from "../error-format";
import type { Settings } from "../settings";

/** From this length on, a text that waits for a slow client is kept outside the heap. */
const LONG_TEXT = 16 * 1024;

/**
 * The result as JSON, or `undefined` if JSON cannot hold it. A resolver's own value is checked where it is returned, but
 * a BigInt or a cycle can also come from a transformer, or stand in the extensions of an error.
 */
export function tryStringify(result: unknown): string | undefined {
  try {
    return JSON.stringify(result);
  } catch {
    return undefined;
  }
}

/** What a client gets in place of a result that JSON cannot hold. */
export function reportUnserializable({ formatError, onError }: Settings): {
  errors: GraphQLFormattedError[];
} {
  const cause = new TypeError(
    "A response holds a value that JSON cannot hold, such as a BigInt or a cycle.",
  );
  return { errors: [formatOutsideApollo(formatError, maskError(cause, onError))] };
}

/** The body for one result over HTTP. */
export function stringifyResult(settings: Settings, result: unknown): string {
  return `${tryStringify(result) ?? JSON.stringify({ ...reportUnserializable(settings), data: null })}\n`;
}

export function moveOffHeap(text: string): string | Buffer {
  return text.length < LONG_TEXT ? text : Buffer.from(text);
}
