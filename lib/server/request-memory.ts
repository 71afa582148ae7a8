import { tooComplexError } from "../errors/field-error";
import { MEMORY_PER_TOKEN } from "../read/memory/document-size";
import { LARGEST_REQUEST } from "../read/memory/heap-shares";
import { MEMORY_CLAIM, MemoryClaim } from "../read/memory/memory-claim";
import { weighValue } from "../read/memory/value-size";
import { weighJsonStructure } from "../sql/values/json-text-size";
import { isRecord } from "../util/collections";

/** graphql-js copies the variables when it coerces them, into objects that are larger than JSON's own. */
const COPIES_OF_VARIABLES = 3;
/** Tokens are this far apart in a document that is written densely. */
const CHARACTERS_PER_TOKEN = 3;

/** The memory that a JSON body will take once it is parsed. */
export function weighBody(body: Buffer): number {
  return (
    2 * body.length + COPIES_OF_VARIABLES * weighJsonStructure(body.toString("latin1").trimStart())
  );
}

/** The same for a request that has been parsed. */
export function weighPayload(payload: unknown): number {
  return COPIES_OF_VARIABLES * weighValue(payload).bytes;
}

/** The memory that the documents of a request or a batch may take once they are parsed. */
export function weighQueries(payload: unknown, maxTokens: number): number {
  let tokens = 0;
  for (const request of [payload].flat()) {
    const query = isRecord(request) ? request.query : undefined;
    if (typeof query !== "string") continue;
    // Comments are tokens too, but do not count towards `maxTokens`.
    tokens += Math.min(query.length / CHARACTERS_PER_TOKEN, maxTokens) + countComments(query) / 3;
  }
  return Math.ceil(tokens * MEMORY_PER_TOKEN);
}

function countComments(query: string): number {
  let count = 0;
  for (let index = query.indexOf("#"); index >= 0; index = query.indexOf("#", index + 1)) count++;
  return count;
}

/** Adds to what a request needs, and refuses one that could never fit. */
export function addToClaim(claim: MemoryClaim, bytes: number): void {
  claim.needed += bytes;
  if (claim.needed > LARGEST_REQUEST) {
    throw tooComplexError(
      "the memory that the request needs in bytes",
      claim.needed,
      LARGEST_REQUEST,
    );
  }
}

/** Adds to what a request needs, and waits until that is held. */
export function holdMore(claim: MemoryClaim, bytes: number): Promise<void> | undefined {
  addToClaim(claim, bytes);
  return claim.holdToStart();
}

/** Holds the memory of something that stays as long as its client likes, if there is room for it. */
export function tryHoldPayload(claim: MemoryClaim, payload: unknown): boolean {
  claim.needed += weighValue(payload).bytes;
  return claim.tryHoldIndefinitely();
}

/** Makes all operations that run with the context count towards one claim. */
export function withClaim(context: object, claim: MemoryClaim): object {
  return Object.assign(context, { [MEMORY_CLAIM]: claim });
}

/** A claim that holds its memory until `leave` is called. */
export function openClaim(): MemoryClaim {
  const claim = new MemoryClaim();
  claim.enter();
  return claim;
}
