import type { ASTNode, Source, Token } from "graphql";
import { getOrCreate } from "../../util/collections";

/** A token, with the nodes and locations that are made of it. */
export const MEMORY_PER_TOKEN = 350;
/** For a document that was parsed without locations. */
const ASSUMED_BYTES = 100_000;

const weights = new WeakMap<Source, number>();

/** Roughly the bytes that a parsed document takes. Any node of it keeps all its tokens alive. */
export function weighDocument({ loc }: ASTNode): number {
  if (!loc) return ASSUMED_BYTES;
  const { source, startToken } = loc;
  return getOrCreate(
    weights,
    source,
    () => 2 * source.body.length + MEMORY_PER_TOKEN * countTokens(startToken),
  );
}

function countTokens(start: Token): number {
  let count = 0;
  for (let token: Token | null = start; token; token = token.next) count++;
  for (let token = start.prev; token; token = token.prev) count++;
  return count;
}
