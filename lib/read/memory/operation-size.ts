import { constants } from "node:buffer";
import { FieldError, tooComplexError } from "../../errors/field-error";
import { LARGEST_REQUEST } from "./heap-shares";
import { type MemoryClaim, outOfMemoryError } from "./memory-claim";
import { measureJson } from "./value-size";

/** The options of these names, with their defaults. */
export interface SizeLimits {
  readonly maxResponseBytes: number;
  readonly maxWrittenRows: number;
}

/** A response is in memory twice while it is written, at two bytes a character if any one character needs that. */
export const MEMORY_PER_RESPONSE_BYTE = 4;
/** The least that a written row takes. */
export const MEMORY_PER_WRITTEN_ROW = 2000;
/** An error has two stacks, and is copied when it is formatted. */
export const MEMORY_PER_ERROR = 4000;

/** A write leaves room for its result, which is read after the commit. */
const SHARE_FOR_WRITES = 0.8;
/** Up to this size of the response, a text counts by its length alone. */
const ROUGH_BYTES = 16 * 1024;

export const DEFAULT_SIZE_LIMITS: SizeLimits = {
  // The values are in memory beside the response's text, and that text is one string.
  maxResponseBytes: Math.min(
    Math.floor(LARGEST_REQUEST / (MEMORY_PER_RESPONSE_BYTE + 1)),
    constants.MAX_STRING_LENGTH,
  ),
  maxWrittenRows: Math.floor((LARGEST_REQUEST * SHARE_FOR_WRITES) / MEMORY_PER_WRITTEN_ROW),
};

/** Counts the bytes and written rows of one operation, and the memory that they need. */
export class OperationSize {
  /** Why the operation was stopped. Nothing more is read or written for it after that. */
  refusal: FieldError | undefined;
  /** The most memory that it may need. */
  maxMemory = LARGEST_REQUEST;
  /** Whether a write has begun. Its result is read after the commit, so a refusal need not have undone it. */
  mayHaveWritten = false;

  private responseBytes = 0;
  private writtenRows = 0;
  /** Its own part of the claim, which the operations of a batch share. */
  private memory = 0;

  constructor(
    private readonly limits: SizeLimits,
    readonly claim: MemoryClaim,
  ) {}

  /** Whether what it reads is counted at all. */
  get isLimited(): boolean {
    return this.limits.maxResponseBytes !== Infinity;
  }

  /** The bytes that a value takes in the response, where it stands `copies` times. */
  measure(value: unknown, copies: number): number {
    if (typeof value === "string" && this.responseBytes + value.length * copies < ROUGH_BYTES) {
      return value.length + 2;
    }
    return measureJson(value) ?? 0;
  }

  /** Counts a part of the response: its bytes as JSON, and what its objects take in memory. */
  countResponse(bytes: number, memory: number): void {
    const { maxResponseBytes } = this.limits;
    this.responseBytes += bytes;
    if (this.responseBytes > maxResponseBytes) {
      const measure = "the size of the response in bytes (maxResponseBytes)";
      this.refuse(tooComplexError(measure, Math.ceil(this.responseBytes), maxResponseBytes));
    }
    this.countMemory(memory + bytes * MEMORY_PER_RESPONSE_BYTE);
  }

  /** Counts memory that reading takes. */
  countMemory(bytes: number): void {
    if (!this.tryCountMemory(bytes)) throw this.refusal!;
  }

  /** The same for a caller that must not throw. It gives false if the operation is refused. */
  tryCountMemory(bytes: number): boolean {
    if (this.isLimited) this.need(bytes, this.maxMemory, "maxResponseBytes");
    return this.refusal === undefined;
  }

  /** Counts rows that are about to be written, and the memory that this takes. */
  countWrite(rows: number, memory: number): void {
    const { maxWrittenRows } = this.limits;
    if (maxWrittenRows === Infinity) return;
    this.writtenRows += rows;
    if (this.writtenRows > maxWrittenRows) {
      this.refuse(
        tooComplexError(
          "the number of written rows (maxWrittenRows)",
          this.writtenRows,
          maxWrittenRows,
        ),
      );
    }
    this.need(memory, Math.floor(this.maxMemory * SHARE_FOR_WRITES), "maxWrittenRows");
    if (this.refusal) throw this.refusal;
  }

  /** Holds the memory that has been counted, or refuses the operation. */
  holdNow(): void {
    if (!this.claim.tryHold()) this.refuseForNow();
  }

  /** Holds `bytes`, or else what has been counted, and waits for it if need be. Never call it in a transaction. */
  hold(bytes = this.claim.needed): Promise<void> | undefined {
    if (this.claim.tryHold(bytes)) return undefined;
    return this.claim.wait(bytes).catch(() => this.refuseForNow());
  }

  /** The same for work that has not begun, and so must leave room for work that has. */
  holdToStart(): Promise<void> | undefined {
    return this.claim.holdToStart()?.catch(() => this.refuseForNow());
  }

  /** Gives back counted memory whose objects have been dropped. */
  giveBack(bytes: number): void {
    this.memory -= bytes;
    this.claim.giveBack(bytes);
  }

  /** Runs work that undoes itself when it fails. If others hold the memory that it needs, it runs again with the turn. */
  async repeatWithRoom<T>(work: () => Promise<T>): Promise<T> {
    const { memory, responseBytes, mayHaveWritten } = this;
    try {
      return await work();
    } catch (error) {
      if (error !== this.refusal || this.refusal?.extensions.code !== "RATE_LIMITED") throw error;
    }
    this.refusal = undefined;
    this.responseBytes = responseBytes;
    this.mayHaveWritten = mayHaveWritten;
    this.giveBack(this.memory - memory);
    await this.hold(Infinity);
    return work();
  }

  /** Stops the operation because others hold the memory that it needs. */
  refuseForNow(): never {
    if (!this.mayHaveWritten) this.refuse(outOfMemoryError());
    const message =
      "The server has no memory for the rest of this request while other large ones run. " +
      "Its changes may have been saved, so check before you send it again.";
    this.refuse(new FieldError(message, "RATE_LIMITED"));
  }

  /** Its first refusal stays the one that it gives. */
  private refuse(error: FieldError): never {
    this.refusal ??= error;
    throw this.refusal;
  }

  private need(bytes: number, allowed: number, limit: keyof SizeLimits): void {
    if (this.refusal) return;
    const needed = Math.ceil(this.claim.needed + bytes);
    if (needed > allowed) {
      this.refusal = tooComplexError(
        `the memory that it needs in bytes (the heap's part of ${limit})`,
        needed,
        allowed,
      );
      return;
    }
    this.memory += needed - this.claim.needed;
    this.claim.needed = needed;
  }
}
