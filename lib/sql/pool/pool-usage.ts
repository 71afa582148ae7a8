import type { Pool, PoolClient } from "pg";
import type { DataSource, ReplicationMode } from "typeorm";
import { getOrCreate } from "../../util/collections";

/** Since when a connection has been running one statement, or none. */
interface Activity {
  isBusy: boolean;
  since: number;
}

/** The pools from which a runner of this mode may take its connection. A closed data source has none. */
export function getPools({ driver }: DataSource, mode: ReplicationMode): readonly Pool[] {
  const { master, slaves = [] } = driver as { master?: Pool; slaves?: Pool[] };
  if (mode === "slave" && slaves.length > 0) return slaves;
  return master ? [master] : [];
}

/** Whether the connection has sent a statement that has not been answered. */
export function isBusy(client: PoolClient): boolean {
  return (client as { readyForQuery?: boolean }).readyForQuery === false;
}

/** What the connections of one pool are doing, the app's own among them. Times are those of `performance.now()`. */
export class PoolUsage {
  private static readonly byPool = new WeakMap<Pool, PoolUsage>();

  /** When a connection last came back. */
  lastRelease = 0;
  /** When a statement was last answered. */
  lastAnswer = 0;
  /** How many of Fresnel's runners have asked for a connection and got none yet. */
  waitingRunners = 0;

  private readonly lent = new Map<PoolClient, Activity>();
  private readonly followed = new WeakSet<PoolClient>();
  private readonly muted = new WeakSet<PoolClient>();

  private constructor(readonly pool: Pool) {
    pool.on("acquire", (client) => this.noteAcquired(client));
    pool.on("release", (_error, client) => {
      this.lent.delete(client);
      this.lastRelease = performance.now();
    });
  }

  static of(pool: Pool): PoolUsage {
    return getOrCreate(PoolUsage.byPool, pool, () => new PoolUsage(pool));
  }

  /** The lent connections that have been running one statement for at least so many milliseconds. */
  listBusy(duration: number): PoolClient[] {
    return [...this.lent.keys()].filter(
      (client) => isBusy(client) && this.unchangedFor(client) >= duration,
    );
  }

  /** For how many milliseconds a lent connection has had nothing to do. */
  idleFor(client: PoolClient): number {
    return isBusy(client) ? 0 : this.unchangedFor(client);
  }

  /** Runs statements that do not count as use of the connection. */
  async withoutCounting<T>(client: PoolClient, send: () => Promise<T>): Promise<T> {
    this.muted.add(client);
    try {
      return await send();
    } finally {
      this.muted.delete(client);
    }
  }

  /** pg has no event for the start of a statement, so that counts from the first time that it is seen here. */
  private unchangedFor(client: PoolClient): number {
    const activity = this.lent.get(client);
    if (!activity) return 0;
    if (activity.isBusy !== isBusy(client)) {
      activity.isBusy = isBusy(client);
      activity.since = performance.now();
    }
    return performance.now() - activity.since;
  }

  private noteAcquired(client: PoolClient): void {
    this.lent.set(client, { isBusy: false, since: performance.now() });
    if (this.followed.has(client)) return;
    this.followed.add(client);
    client.on("drain", () => this.noteAnswer(client));
  }

  private noteAnswer(client: PoolClient): void {
    const activity = this.lent.get(client);
    if (!activity || this.muted.has(client)) return;
    this.lastAnswer = performance.now();
    activity.isBusy = false;
    activity.since = this.lastAnswer;
  }
}
