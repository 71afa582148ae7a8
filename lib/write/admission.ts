import type { DataSource } from "typeorm";
import { getOrCreate } from "../metadata/collections";
import { poolSizeOf } from "../sql/write-connection";

/**
 * Keeps one connection of a pool free of write transactions. If they took all, a policy or a rule that queries through
 * the pool would wait for a connection that only its own transaction can give back.
 */
export class Admission {
  private static readonly byDataSource = new WeakMap<DataSource, Admission>();

  private running = 0;
  private readonly waiting = new Set<() => void>();

  private constructor(private readonly limit: number) {}

  static to(dataSource: DataSource): Admission {
    const create = (): Admission => new Admission(Math.max(1, poolSizeOf(dataSource) - 1));
    return getOrCreate(Admission.byDataSource, dataSource, create);
  }

  /** Runs `work` when there is room, in the order of arrival. */
  async admit<T>(work: () => Promise<T>): Promise<T> {
    if (this.running < this.limit) this.running++;
    else await new Promise<void>((resolve) => this.waiting.add(resolve));
    try {
      return await work();
    } finally {
      const [next] = this.waiting;
      if (next && this.waiting.delete(next)) next();
      else this.running--;
    }
  }
}
