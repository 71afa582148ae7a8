import type { DataSource } from "typeorm";
import type { Database } from "../../read/operation";
import { waitInQueue } from "../../sql/wait-in-queue";
import { getOrCreate } from "../../util/collections";

interface AcquireOptions {
  /** For how many milliseconds to wait while no permit is released. */
  readonly timeout: number;
  /** Whether the transaction then fails, or starts although the limit has been reached. */
  readonly onTimeout: "fail" | "exceedLimit";
}

/**
 * Limits the number of write transactions, so that they leave one connection of the pool free. If
 * they took all, a policy or a rule that queries through the pool would wait for a connection that
 * only its own transaction can release.
 */
export class TransactionSemaphore {
  private static readonly byDataSource = new WeakMap<DataSource, TransactionSemaphore>();

  private permitsInUse = 0;
  private lastReleaseAt = 0;
  /** For each waiting transaction, the function that grants it a permit. The oldest comes first. */
  private readonly waiters = new Set<() => void>();

  private constructor(private readonly limit: number) {}

  /** Returns the data source's one semaphore. */
  static of({ dataSource, connections }: Database): TransactionSemaphore {
    return getOrCreate(TransactionSemaphore.byDataSource, dataSource, () => {
      const limit = Math.max(1, connections.poolSize - 1);
      return new TransactionSemaphore(limit);
    });
  }

  /** Acquires a permit, runs `work`, and releases the permit. Callers are served in order. */
  async run<T>(work: () => Promise<T>, options: AcquireOptions): Promise<T> {
    if (this.permitsInUse < this.limit) this.permitsInUse++;
    else await this.waitForPermit(options);
    try {
      return await work();
    } finally {
      this.release();
    }
  }

  private async waitForPermit({ timeout, onTimeout }: AcquireOptions): Promise<void> {
    let grant!: () => void;
    const granted = new Promise<void>((resolve) => {
      grant = resolve;
    });
    this.waiters.add(grant);
    try {
      await waitInQueue(granted, timeout, () => this.lastReleaseAt);
    } catch (error) {
      // A permit may have been granted since the timeout fired.
      const wasStillWaiting = this.waiters.delete(grant);
      if (!wasStillWaiting) return;
      if (onTimeout === "fail") throw error;
      this.permitsInUse++;
    }
  }

  /** Passes the permit on to the next waiter, unless the limit is currently exceeded. */
  private release(): void {
    this.lastReleaseAt = performance.now();
    const [grantToNext] = this.waiters;
    if (grantToNext && this.permitsInUse <= this.limit) {
      this.waiters.delete(grantToNext);
      grantToNext();
    } else {
      this.permitsInUse--;
    }
  }
}
