import type { DataSource } from "typeorm";
import { getPoolSize } from "../../sql/connection/write-connection";
import { waitForTurn } from "../../sql/pool/pooled-runner";
import { getOrCreate } from "../../util/collections";

/** What a transaction does when no room has been made for `timeout` milliseconds. */
interface Patience {
  readonly timeout: number;
  readonly afterwards: "fail" | "enter";
}

/**
 * Keeps one connection of a pool free of write transactions. If they took all, a policy or a rule that queries through
 * the pool would wait for a connection that only its own transaction can give back.
 */
export class TransactionSemaphore {
  private static readonly byDataSource = new WeakMap<DataSource, TransactionSemaphore>();

  private running = 0;
  private lastExit = 0;
  private readonly waiting = new Set<() => void>();

  private constructor(private readonly limit: number) {}

  static to(dataSource: DataSource): TransactionSemaphore {
    const create = (): TransactionSemaphore =>
      new TransactionSemaphore(Math.max(1, getPoolSize(dataSource) - 1));
    return getOrCreate(TransactionSemaphore.byDataSource, dataSource, create);
  }

  /** Runs `work` when there is room, in the order of arrival. */
  async admit<T>(work: () => Promise<T>, patience: Patience): Promise<T> {
    if (this.running < this.limit) this.running++;
    else await this.waitForRoom(patience);
    try {
      return await work();
    } finally {
      this.leave();
    }
  }

  private async waitForRoom({ timeout, afterwards }: Patience): Promise<void> {
    let enter!: () => void;
    const turn = new Promise<void>((resolve) => (enter = resolve));
    this.waiting.add(enter);
    try {
      await waitForTurn(turn, timeout, () => this.lastExit);
    } catch (error) {
      // A place may have been handed over since the time ran out.
      if (!this.waiting.delete(enter)) return;
      if (afterwards === "fail") throw error;
      this.running++;
    }
  }

  private leave(): void {
    this.lastExit = performance.now();
    const [next] = this.waiting;
    if (next && this.running <= this.limit) {
      this.waiting.delete(next);
      next();
    } else {
      this.running--;
    }
  }
}
