import type { DataSource } from "typeorm";
import { getOrCreate } from "../metadata/collections";
import { waitForTurn } from "../sql/pooled-runner";
import { poolSizeOf } from "../sql/write-connection";

/**
 * Keeps one connection of a pool free of write transactions. If they took all, a policy or a rule that queries through
 * the pool would wait for a connection that only its own transaction can give back.
 */
export class Admission {
  private static readonly byDataSource = new WeakMap<DataSource, Admission>();

  private running = 0;
  private lastExit = 0;
  private readonly waiting = new Set<() => void>();

  private constructor(private readonly limit: number) {}

  static to(dataSource: DataSource): Admission {
    const create = (): Admission => new Admission(Math.max(1, poolSizeOf(dataSource) - 1));
    return getOrCreate(Admission.byDataSource, dataSource, create);
  }

  /** Runs `work` when there is room, in the order of arrival. It fails if no room is made for `timeout` milliseconds. */
  async admit<T>(work: () => Promise<T>, timeout: number): Promise<T> {
    if (this.running < this.limit) this.running++;
    else await this.waitForRoom(timeout);
    try {
      return await work();
    } finally {
      this.leave();
    }
  }

  private async waitForRoom(timeout: number): Promise<void> {
    let enter!: () => void;
    const turn = new Promise<void>((resolve) => (enter = resolve));
    this.waiting.add(enter);
    try {
      await waitForTurn(turn, timeout, () => this.lastExit);
    } finally {
      this.waiting.delete(enter);
    }
  }

  private leave(): void {
    this.lastExit = performance.now();
    const [next] = this.waiting;
    if (next && this.waiting.delete(next)) next();
    else this.running--;
  }
}
