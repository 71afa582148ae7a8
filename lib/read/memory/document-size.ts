import type { ASTNode, Source, Token } from "graphql";
import { getOrCreate } from "../../util/collections";

/** The bytes that one token of a parsed document takes, with its AST nodes and their locations. */
export const MEMORY_PER_TOKEN = 350;

const MEMORY_PER_CHARACTER = 2;

/** The estimate for a document that was parsed without locations. */
const ASSUMED_BYTES = 100_000;

const bytesBySource = new WeakMap<Source, number>();

/**
 * Estimates the bytes that a parsed document takes. The result is the same for every node of the
 * document, because any node keeps all the tokens alive.
 */
export function estimateDocumentMemory({ loc }: ASTNode): number {
  if (!loc) return ASSUMED_BYTES;
  const { source, startToken } = loc;
  return getOrCreate(bytesBySource, source, () => {
    const textBytes = MEMORY_PER_CHARACTER * source.body.length;
    return textBytes + MEMORY_PER_TOKEN * countTokens(startToken);
  });
}

/** Counts all tokens of the document, both before and after `start`. */
function countTokens(start: Token): number {
  let count = 0;
  for (let token: Token | null = start; token; token = token.next) count++;
  for (let token = start.prev; token; token = token.prev) count++;
  return count;
}
