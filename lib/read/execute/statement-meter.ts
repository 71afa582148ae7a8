import type { RowMeter } from "../../dialect/driver";
import type { Operation } from "../operation";

/** What a `StatementMeter` needs to know of its statement. */
export interface MeterOptions {
  /** Whether the arguments limit the number of rows, so that the estimate has counted them. */
  readonly isBounded: boolean;
  /** The work that needs the rows. Once that has failed, the statement is not sent. */
  readonly owner?: { readonly failure: { readonly error: unknown } | undefined };
}

/**
 * How many times a row counts towards memory in a transaction. A write copies the rows that it
 * locks: they become entities, and checks and events take snapshots of them.
 */
const COPIES_IN_TRANSACTION = 3;

/** Counts one statement's rows as they arrive, and reserves their memory. */
export class StatementMeter implements RowMeter {
  /** Whether no row has had to be discarded. */
  hasAllRows = true;

  private readonly copies: number;
  private countedBytes = 0;
  private countedRows = 0;
  /** If this statement took the operation's uncounted rows beyond the limit, their number. */
  private excessRows = 0;

  constructor(
    private readonly operation: Operation,
    private readonly options: MeterOptions,
    isInTransaction: boolean,
  ) {
    this.copies = isInTransaction ? COPIES_IN_TRANSACTION : 1;
  }

  addBytes(bytes: number): boolean {
    const { size } = this.operation;
    if (this.isUnwanted()) this.hasAllRows = false;
    if (!size.isLimited) return this.hasAllRows;

    const totalBytes = bytes * this.copies;
    if (size.tryCountMemory(totalBytes)) {
      this.countedBytes += totalBytes;
    } else {
      this.hasAllRows = false;
    }
    if (this.hasAllRows) this.hasAllRows = size.claim.tryReserve();
    return this.hasAllRows;
  }

  /** Unbounded lists that load together may have as many rows as one of them could have alone. */
  addRow(bytes: number): boolean {
    const { operation } = this;
    if (!this.options.isBounded && this.hasAllRows) {
      this.countedRows++;
      operation.uncountedRows++;
      const isOverLimit = operation.uncountedRows > operation.runtime.maxNodes + 1;
      if (isOverLimit) this.excessRows = operation.uncountedRows;
    }
    return this.addBytes(bytes);
  }

  /** Throws if the rows are of no use, because their owner has failed or they are too many. */
  assertWanted(): void {
    const { isBounded, owner } = this.options;
    if (owner?.failure) throw owner.failure.error;
    if (!isBounded) this.operation.countNodes(this.excessRows);
  }

  /** Whether `assertWanted` would throw. */
  isUnwanted(): boolean {
    const { isBounded, owner } = this.options;
    if (owner?.failure) return true;
    if (isBounded) return false;
    return this.excessRows > 0 || this.operation.hasTooManyNodes;
  }

  /** Stops counting the rows as uncounted, because they become objects or have been dropped. */
  releaseRows(): void {
    this.operation.uncountedRows -= this.countedRows;
    this.countedRows = 0;
  }

  /** Releases the counted memory, after the rows have been dropped. */
  reset(): void {
    this.releaseRows();
    this.operation.size.releaseBytes(this.countedBytes);
    this.countedBytes = 0;
    this.hasAllRows = true;
  }
}
