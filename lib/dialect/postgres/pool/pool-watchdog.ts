import type { Pool, PoolClient } from "pg";
import { getOrCreate } from "../../../util/collections";
import type { BackendActivity } from "./backend-activity";
import { PoolUsage } from "./pool-usage";
import { type IdleTransaction, WaitGraph } from "./wait-graph";

/** A call of the pool's `connect`, from when it is made until its connection is released. */
export interface ConnectionRequest {
  /** `undefined` while the call waits in the pool's queue. */
  client: PoolClient | undefined;
}

/** What the watchdog needs from a transaction. */
export interface WatchedTransaction {
  /** `undefined` while the transaction waits for its connection. */
  readonly client: PoolClient | undefined;
  /** The transaction whose code started this one. */
  readonly outer: WatchedTransaction | undefined;
  /** The connections that the transaction's code has requested in addition to its own. */
  readonly requests: ReadonlySet<ConnectionRequest>;
  /** For how many milliseconds it may be idle while the app's own calls wait for a connection. */
  readonly timeout: number;
  readActivity(): Promise<BackendActivity | undefined>;
  /** Rolls the transaction back. `reason` completes the sentence "... rolled back, because". */
  abort(reason: string): void;
}

type Activities = ReadonlyMap<WatchedTransaction, BackendActivity | undefined>;

/** The milliseconds between two checks. */
const CHECK_INTERVAL = 250;

/**
 * For how many milliseconds a connection must stay idle, or in one statement, to count as waiting.
 * A transaction may start a call without awaiting it, and until its next statement that looks the
 * same as waiting for the call.
 */
const STALL_THRESHOLD = 1500;

const POOL_DEADLOCK_REASON =
  "it needs a further database connection, and all are held by transactions that wait for one. " +
  'Query through its own manager, give an inner transaction() { nested: "savepoint" }, ' +
  "or enlarge the pool.";
const LOCK_DEADLOCK_REASON =
  "one connection waits for a lock of a transaction that in turn waits for that connection. " +
  "Write through the transaction's own manager, " +
  'or give an inner transaction() { nested: "savepoint" }.';
const STARVATION_REASON =
  "it kept its database connection unused while other calls waited too long for one. " +
  "Do slow work before or after the transaction, or enlarge the pool.";

/**
 * Aborts a transaction whose connection would otherwise never return to the pool. It checks at
 * intervals, for as long as the pool has any transaction.
 */
export class PoolWatchdog {
  private static readonly byPool = new WeakMap<Pool, PoolWatchdog>();

  readonly usage: PoolUsage;

  /** The oldest comes first. */
  private readonly transactions = new Set<WatchedTransaction>();
  private timer: NodeJS.Timeout | undefined;
  private isChecking = false;
  private starvingSince: number | undefined;

  private constructor(private readonly pool: Pool) {
    this.usage = PoolUsage.of(pool);
  }

  /** Returns the pool's one watchdog. */
  static of(pool: Pool): PoolWatchdog {
    return getOrCreate(PoolWatchdog.byPool, pool, () => new PoolWatchdog(pool));
  }

  add(transaction: WatchedTransaction): void {
    this.transactions.add(transaction);
    if (this.timer) return;
    this.timer = setInterval(() => void this.check(), CHECK_INTERVAL).unref();
  }

  delete(transaction: WatchedTransaction): void {
    this.transactions.delete(transaction);
    if (this.transactions.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
    this.starvingSince = undefined;
  }

  private async check(): Promise<void> {
    if (this.isChecking) return;
    this.isChecking = true;
    try {
      const activities = await this.readActivities();
      const graph = this.buildGraph(activities);
      if (graph.stuck.size > 0) this.breakDeadlock(graph);
      else this.endStarvation(graph);
    } finally {
      this.isChecking = false;
    }
  }

  /** Asks PostgreSQL, because only the server knows what a long-running statement waits for. */
  private async readActivities(): Promise<Activities> {
    if (this.usage.listBusy(STALL_THRESHOLD).length === 0) return new Map();

    const candidates = this.listIdle().filter((transaction) => {
      if (transaction.requests.size > 0) return true;
      return this.getIdleTime(transaction) >= transaction.timeout;
    });
    const entries = candidates.map(async (transaction) => {
      const activity = await transaction.readActivity();
      return [transaction, activity] as const;
    });
    return new Map(await Promise.all(entries));
  }

  private buildGraph(activities: Activities): WaitGraph {
    const idle: IdleTransaction[] = this.listIdle().map((transaction) => ({
      client: transaction.client!,
      requested: [...transaction.requests].map((request) => request.client),
      activity: activities.get(transaction),
    }));

    const inTransaction: PoolClient[] = [];
    for (const { client } of this.transactions) {
      if (client) inTransaction.push(client);
    }

    return new WaitGraph({
      size: this.pool.options.max,
      idle,
      busy: this.usage.listBusy(STALL_THRESHOLD),
      inTransaction,
      hasRecentResponse: performance.now() - this.usage.lastResponseAt < STALL_THRESHOLD,
    });
  }

  /** Aborts the newest transaction that is stuck. */
  private breakDeadlock(graph: WaitGraph): void {
    function isStuck({ client }: WatchedTransaction): boolean {
      if (!client) return graph.isPoolStuck;
      return graph.stuck.has(client);
    }

    function isStuckWithOuter(transaction: WatchedTransaction): boolean {
      if (!transaction.outer) return false;
      return isStuck(transaction.outer) && isStuck(transaction);
    }

    // An inner transaction is aborted first. Otherwise it would commit after its outer one failed.
    const inner = [...this.transactions].findLast(isStuckWithOuter);
    const victim = inner ?? this.listIdle().findLast(isStuck);
    if (!victim) return;
    victim.abort(graph.hasStuckLock ? LOCK_DEADLOCK_REASON : POOL_DEADLOCK_REASON);
  }

  /**
   * Aborts the newest transaction that has been idle for its whole timeout while the app's own
   * calls, which have no timeout, waited for a connection.
   *
   * This ends two deadlocks that the graph does not show: a transaction may be waiting for a call
   * that was started outside it, or the app may hold the rest of the pool.
   */
  private endStarvation(graph: WaitGraph): void {
    const isAppWaiting = this.pool.waitingCount > this.usage.waitingRunners;
    const isStarving = isAppWaiting || graph.queuedInPooler.size > 0;
    if (!isStarving) {
      this.starvingSince = undefined;
      return;
    }

    const now = performance.now();
    this.starvingSince = Math.max(this.starvingSince ?? now, this.usage.lastProgressAt);
    const starvationTime = now - this.starvingSince;
    const victim = this.listIdle().findLast((transaction) => {
      const blockingTime = Math.min(this.getIdleTime(transaction), starvationTime);
      return blockingTime >= transaction.timeout;
    });
    victim?.abort(STARVATION_REASON);
  }

  private listIdle(): WatchedTransaction[] {
    const transactions = [...this.transactions];
    return transactions.filter((transaction) => this.getIdleTime(transaction) >= STALL_THRESHOLD);
  }

  private getIdleTime({ client }: WatchedTransaction): number {
    if (!client) return 0;
    return this.usage.getIdleTime(client);
  }
}
