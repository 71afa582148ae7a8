import { tooComplexError } from "../errors/field-error";
import { MEMORY_PER_TOKEN } from "../read/memory/document-size";
import { MAX_REQUEST_BYTES } from "../read/memory/heap-shares";
import { MEMORY_CLAIM, MemoryClaim } from "../read/memory/memory-claim";
import { estimateValueMemory } from "../read/memory/value-size";
import { estimateJsonOverhead } from "../sql/values/json-text-size";
import { isRecord, toList } from "../util/collections";

/**
 * graphql-js copies the variables when it coerces them, into objects that are larger than those of
 * `JSON.parse`.
 */
const COPIES_OF_VARIABLES = 3;
/** The average distance between the tokens of a densely written document. */
const CHARACTERS_PER_TOKEN = 3;
/** This many comments are estimated to take the memory of one other token. */
const COMMENTS_PER_TOKEN = 3;

/** Estimates the bytes that a JSON body will take once it is parsed. */
export function estimateBodyMemory(body: Buffer): number {
  const structureBytes = estimateJsonOverhead(body.toString("latin1").trimStart());
  return 2 * body.length + COPIES_OF_VARIABLES * structureBytes;
}

/** Estimates the bytes that a request takes whose JSON is already parsed. */
export function estimatePayloadMemory(payload: unknown): number {
  return COPIES_OF_VARIABLES * estimateValueMemory(payload).bytes;
}

/** Estimates the bytes that the documents of a request or a batch may take once they are parsed. */
export function estimateQueriesMemory(payload: unknown, maxTokens: number): number {
  const requests = toList(payload);
  let tokens = 0;
  for (const request of requests) {
    if (!isRecord(request)) continue;
    const { query } = request;
    if (typeof query !== "string") continue;
    const limitedTokens = Math.min(query.length / CHARACTERS_PER_TOKEN, maxTokens);
    // Comments are tokens too, but do not count towards `maxTokens`.
    const commentTokens = countComments(query) / COMMENTS_PER_TOKEN;
    tokens += limitedTokens + commentTokens;
  }
  return Math.ceil(tokens * MEMORY_PER_TOKEN);
}

/** Creates a memory claim that keeps its memory reserved until `leave` is called. */
export function openClaim(): MemoryClaim {
  const claim = new MemoryClaim();
  claim.enter();
  return claim;
}

/** Adds to the bytes that a request needs. Throws if the request could never fit in the heap. */
export function addToClaim(claim: MemoryClaim, bytes: number): void {
  claim.neededBytes += bytes;
  if (claim.neededBytes > MAX_REQUEST_BYTES) {
    const measure = "the memory that the request needs in bytes";
    throw tooComplexError(measure, claim.neededBytes, MAX_REQUEST_BYTES);
  }
}

/** Adds to the bytes that a request needs, and waits until they are reserved. */
export function reserveRequestMemory(claim: MemoryClaim, bytes: number): Promise<void> | undefined {
  addToClaim(claim, bytes);
  return claim.reserveToStart();
}

/**
 * Reserves the memory of a value whose lifetime the client controls. Returns false if that much is
 * not available.
 */
export function tryReserveLongLived(claim: MemoryClaim, value: unknown): boolean {
  claim.neededBytes += estimateValueMemory(value).bytes;
  return claim.tryReserveIndefinitely();
}

/** Makes all operations that run with the context count towards one claim. Returns the context. */
export function attachClaim(context: object, claim: MemoryClaim): object {
  return Object.assign(context, { [MEMORY_CLAIM]: claim });
}

/** An upper bound, since it also counts a `#` inside a string or another comment. */
function countComments(query: string): number {
  let count = 0;
  let index = query.indexOf("#");
  while (index >= 0) {
    count++;
    index = query.indexOf("#", index + 1);
  }
  return count;
}
