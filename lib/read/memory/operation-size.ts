import { constants } from "node:buffer";
import { FieldError, tooComplexError } from "../../errors/field-error";
import { MAX_REQUEST_BYTES } from "./heap-shares";
import { type MemoryClaim, outOfMemoryError } from "./memory-claim";
import { measureJson } from "./value-size";

/** The values of the limits with these names, after their defaults have been applied. */
export interface SizeLimits {
  readonly maxResponseBytes: number;
  readonly maxWrittenRows: number;
}

/**
 * The memory that one byte of a response takes. The text is in memory twice while it is written,
 * and takes two bytes for every character if any one character needs two.
 */
export const MEMORY_PER_RESPONSE_BYTE = 4;

/** The least memory that a written row takes, in bytes. */
export const MEMORY_PER_WRITTEN_ROW = 2000;

/** The bytes that an error takes. It has two stack traces, and is copied when it is formatted. */
export const MEMORY_PER_ERROR = 4000;

/**
 * The fraction of memory that a write may use. Its result, read after the commit, needs the rest.
 */
const FRACTION_FOR_WRITES = 0.8;

/** While the response is smaller than this, a string is measured by its length alone. */
const MAX_APPROXIMATED_BYTES = 16 * 1024;

/** The default limits, which depend on the size of the heap. */
export const DEFAULT_SIZE_LIMITS: SizeLimits = {
  maxResponseBytes: Math.min(
    // The values are in memory at the same time as the response's text.
    Math.floor(MAX_REQUEST_BYTES / (MEMORY_PER_RESPONSE_BYTE + 1)),
    // That text is one string.
    constants.MAX_STRING_LENGTH,
  ),
  maxWrittenRows: Math.floor((MAX_REQUEST_BYTES * FRACTION_FOR_WRITES) / MEMORY_PER_WRITTEN_ROW),
};

/**
 * Counts the response bytes and written rows of one operation, and the memory that they need. It
 * refuses the operation once any of them exceeds its limit.
 */
export class OperationSize {
  /** The error that stopped the operation. Once it is set, nothing more is read or written. */
  refusal: FieldError | undefined;
  /** The most memory that the operation may need, in bytes. */
  maxMemory = MAX_REQUEST_BYTES;
  /**
   * Whether a write has begun. Its result is read after the commit, so the write may be saved even
   * though the operation is refused.
   */
  mayHaveWritten = false;

  private responseBytes = 0;
  private writtenRows = 0;
  /** This operation's part of the claim's estimate. The operations of a batch share one claim. */
  private ownMemory = 0;

  constructor(
    private readonly limits: SizeLimits,
    readonly claim: MemoryClaim,
  ) {}

  /** Whether the memory for reads is counted at all. */
  get isLimited(): boolean {
    return this.limits.maxResponseBytes !== Infinity;
  }

  /**
   * Returns the bytes that one copy of a value takes in the response. `copies` is how often the
   * value appears there, and only decides whether an approximation is good enough.
   */
  measure(value: unknown, copies: number): number {
    if (typeof value === "string") {
      const approximateTotal = this.responseBytes + value.length * copies;
      if (approximateTotal < MAX_APPROXIMATED_BYTES) return value.length + 2;
    }
    return measureJson(value) ?? 0;
  }

  /** Counts a part of the response: its bytes as JSON, and the memory that its objects take. */
  countResponse(bytes: number, memory: number): void {
    const { maxResponseBytes } = this.limits;
    this.responseBytes += bytes;
    if (this.responseBytes > maxResponseBytes) {
      const subject = "the size of the response in bytes (maxResponseBytes)";
      this.refuse(tooComplexError(subject, Math.ceil(this.responseBytes), maxResponseBytes));
    }
    this.countMemory(memory + bytes * MEMORY_PER_RESPONSE_BYTE);
  }

  /** Counts memory for a read, and throws if the operation is refused. */
  countMemory(bytes: number): void {
    if (!this.tryCountMemory(bytes)) throw this.refusal!;
  }

  /** Like `countMemory`, but returns false instead of throwing. */
  tryCountMemory(bytes: number): boolean {
    if (this.isLimited) this.addToClaim(bytes, this.maxMemory, "maxResponseBytes");
    return this.refusal === undefined;
  }

  /** Counts rows that are about to be written, and the memory that writing them takes. */
  countWrite(rows: number, memory: number): void {
    const { maxWrittenRows } = this.limits;
    if (maxWrittenRows === Infinity) return;

    this.writtenRows += rows;
    if (this.writtenRows > maxWrittenRows) {
      const subject = "the number of written rows (maxWrittenRows)";
      this.refuse(tooComplexError(subject, this.writtenRows, maxWrittenRows));
    }

    const allowedMemory = Math.floor(this.maxMemory * FRACTION_FOR_WRITES);
    this.addToClaim(memory, allowedMemory, "maxWrittenRows");
    if (this.refusal) throw this.refusal;
  }

  /** Reserves the counted memory without waiting, or else refuses the operation. */
  reserveNow(): void {
    if (!this.claim.tryReserve()) this.refuseAsOutOfMemory();
  }

  /**
   * Reserves `bytes`, by default the counted memory. Returns a promise only if it has to wait.
   * Never call it in a transaction, because other requests may need that transaction's locks.
   */
  reserve(bytes = this.claim.neededBytes): Promise<void> | undefined {
    if (this.claim.tryReserve(bytes)) return undefined;
    return this.claim.wait(bytes).catch(() => this.refuseAsOutOfMemory());
  }

  /**
   * Reserves the counted memory for work that has not begun, which must leave enough for the work
   * that has. Returns a promise only if it has to wait.
   */
  reserveToStart(): Promise<void> | undefined {
    const waiting = this.claim.reserveToStart();
    return waiting?.catch(() => this.refuseAsOutOfMemory());
  }

  /** Subtracts counted memory whose objects have been dropped. */
  releaseBytes(bytes: number): void {
    this.ownMemory -= bytes;
    this.claim.releaseBytes(bytes);
  }

  /**
   * Runs work that undoes itself when it fails. If it fails because other requests have reserved
   * the memory that it needs, this waits for the heap's exclusive region and runs it once more.
   */
  async retryIfOutOfMemory<T>(work: () => Promise<T>): Promise<T> {
    const { ownMemory, responseBytes, mayHaveWritten } = this;
    try {
      return await work();
    } catch (error) {
      const isOutOfMemory =
        error === this.refusal && this.refusal?.extensions.code === "RATE_LIMITED";
      if (!isOutOfMemory) throw error;
    }

    this.refusal = undefined;
    this.responseBytes = responseBytes;
    this.mayHaveWritten = mayHaveWritten;
    this.releaseBytes(this.ownMemory - ownMemory);
    await this.reserve(Infinity);
    return work();
  }

  /** Refuses the operation because other requests have reserved the memory that it needs. */
  refuseAsOutOfMemory(): never {
    if (!this.mayHaveWritten) this.refuse(outOfMemoryError());
    const message =
      "The server has no memory for the rest of this request while other large ones run. " +
      "Its changes may have been saved, so check before you send it again.";
    this.refuse(new FieldError(message, "RATE_LIMITED"));
  }

  /** Throws the error, or the earlier one if the operation has already been refused. */
  private refuse(error: FieldError): never {
    this.refusal ??= error;
    throw this.refusal;
  }

  /** Adds bytes to the claim. If the total would exceed `allowed`, it sets `refusal` instead. */
  private addToClaim(bytes: number, allowed: number, limitName: keyof SizeLimits): void {
    if (this.refusal) return;
    const needed = Math.ceil(this.claim.neededBytes + bytes);
    if (needed > allowed) {
      const subject = `the memory that it needs in bytes (the heap's part of ${limitName})`;
      this.refusal = tooComplexError(subject, needed, allowed);
      return;
    }
    this.ownMemory += needed - this.claim.neededBytes;
    this.claim.neededBytes = needed;
  }
}
