import type { Pool, PoolClient } from "pg";
import type { DataSource, ReplicationMode } from "typeorm";
import { getOrCreate } from "../../../util/collections";

/** Whether a connection is running a statement or is idle, and since when. */
interface ClientState {
  isBusy: boolean;
  since: number;
}

const DEFAULT_POOL_SIZE = 10;

/**
 * Tracks what the connections of one pool are doing, including those that the app uses directly.
 * Times are in milliseconds, on the clock of `performance.now()`.
 */
export class PoolUsage {
  private static readonly byPool = new WeakMap<Pool, PoolUsage>();
  private static readonly byClient = new WeakMap<PoolClient, PoolUsage>();

  /** When a connection was last released, or one of the reads that share a connection ended. */
  lastProgressAt = 0;
  /** When the response to a statement last arrived. */
  lastResponseAt = 0;
  /** How many of Fresnel's runners are waiting for a connection. */
  waitingRunners = 0;

  private readonly checkedOut = new Map<PoolClient, ClientState>();
  private readonly untrackedClients = new WeakSet<PoolClient>();

  private constructor(readonly pool: Pool) {
    pool.on("acquire", (client) => this.recordCheckout(client));
    pool.on("release", (_error, client) => this.recordRelease(client));
  }

  /** Returns the pool's one instance. Tracking starts with the first call. */
  static of(pool: Pool): PoolUsage {
    return getOrCreate(PoolUsage.byPool, pool, () => new PoolUsage(pool));
  }

  /** Call it when a read has ended, and further reads keep its connection from being released. */
  static recordFinishedRead(client: PoolClient): void {
    const usage = PoolUsage.byClient.get(client);
    if (!usage) return;
    usage.lastProgressAt = performance.now();
    usage.recordResponse(client);
  }

  /**
   * Lists the checked-out connections that have been running one statement for at least so long.
   */
  listBusy(minDuration: number): PoolClient[] {
    const clients = [...this.checkedOut.keys()];
    return clients.filter((client) => isBusy(client) && this.getTimeInState(client) >= minDuration);
  }

  /** For how long a checked-out connection has been idle. */
  getIdleTime(client: PoolClient): number {
    if (isBusy(client)) return 0;
    return this.getTimeInState(client);
  }

  /** Runs statements that do not count as use of the connection. */
  async runUntracked<T>(client: PoolClient, send: () => Promise<T>): Promise<T> {
    this.untrackedClients.add(client);
    try {
      return await send();
    } finally {
      this.untrackedClients.delete(client);
    }
  }

  /**
   * For how long a connection has been busy, or idle. pg has no event for the start of a statement,
   * so a statement counts from the first call that sees it running.
   */
  private getTimeInState(client: PoolClient): number {
    const state = this.checkedOut.get(client);
    if (!state) return 0;
    if (state.isBusy !== isBusy(client)) {
      state.isBusy = isBusy(client);
      state.since = performance.now();
    }
    return performance.now() - state.since;
  }

  private recordCheckout(client: PoolClient): void {
    this.checkedOut.set(client, { isBusy: false, since: performance.now() });
    if (PoolUsage.byClient.has(client)) return;
    PoolUsage.byClient.set(client, this);
    client.on("drain", () => this.recordResponse(client));
  }

  private recordRelease(client: PoolClient): void {
    this.checkedOut.delete(client);
    this.lastProgressAt = performance.now();
  }

  private recordResponse(client: PoolClient): void {
    const state = this.checkedOut.get(client);
    if (!state || this.untrackedClients.has(client)) return;
    this.lastResponseAt = performance.now();
    state.isBusy = false;
    state.since = this.lastResponseAt;
  }
}

/**
 * Returns the pools from which a runner of this mode may take its connection. A closed data source
 * has none.
 */
export function getPools({ driver }: DataSource, mode: ReplicationMode): readonly Pool[] {
  const { master, slaves = [] } = driver as { master?: Pool; slaves?: Pool[] };
  if (mode === "slave" && slaves.length > 0) return slaves;
  return master ? [master] : [];
}

/** Returns the pool of connections to the primary, unless the data source is closed. */
export function getPrimaryPool(dataSource: DataSource): Pool | undefined {
  return getPools(dataSource, "master")[0];
}

/** How many connections to the primary the data source may open. */
export function getPoolSize(dataSource: DataSource): number {
  return getPrimaryPool(dataSource)?.options.max ?? DEFAULT_POOL_SIZE;
}

/** Whether the connection is waiting for the response to a statement. */
export function isBusy(client: PoolClient): boolean {
  return (client as { readyForQuery?: boolean }).readyForQuery === false;
}
