import type { Pool, PoolClient } from "pg";
import { getOrCreate } from "../../util/collections";
import type { BackendActivity } from "./backend-activity";
import { PoolUsage } from "./pool-usage";
import { WaitGraph } from "./wait-graph";

/** A call for a connection, from the moment that it is made until the connection is given back. */
export interface ConnectionRequest {
  client: PoolClient | undefined;
}

/** What the watchdog needs of a transaction. */
export interface WatchedTransaction {
  /** Absent while it waits for its connection. */
  readonly client: PoolClient | undefined;
  /** The transaction whose code started this one. */
  readonly outer: WatchedTransaction | undefined;
  /** What its code asks of the pool beside its own connection. */
  readonly requests: ReadonlySet<ConnectionRequest>;
  /** For how many milliseconds it may idle while the app's own calls wait for a connection. */
  readonly timeout: number;
  readActivity(): Promise<BackendActivity | undefined>;
  giveUp(reason: string): void;
}

const CHECK_INTERVAL = 250;
/** A call that a transaction makes and does not await looks like one that it waits for, until it goes on. */
const QUIET_TIME = 1500;

const NEEDS_CONNECTION =
  "it needs a further database connection, and all are held by transactions that wait for one. " +
  'Query through its own manager, give an inner transaction() { nested: "savepoint" }, or enlarge the pool.';
const NEEDS_LOCK =
  "one connection waits for a lock of a transaction that in turn waits for that connection. " +
  `Write through the transaction's own manager, or give an inner transaction() { nested: "savepoint" }.`;
const STARVES_OTHERS =
  "it kept its database connection unused while other calls waited too long for one. " +
  "Do slow work before or after the transaction, or enlarge the pool.";

/** Makes a transaction give up where its connection would otherwise never come back to the pool. */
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

  static of(pool: Pool): PoolWatchdog {
    return getOrCreate(PoolWatchdog.byPool, pool, () => new PoolWatchdog(pool));
  }

  add(transaction: WatchedTransaction): void {
    this.transactions.add(transaction);
    this.timer ??= setInterval(() => void this.check(), CHECK_INTERVAL).unref();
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
      const graph = this.buildGraph(await this.readActivities());
      if (graph.stuck.size > 0) this.breakCycle(graph);
      else this.endStarvation(graph);
    } finally {
      this.isChecking = false;
    }
  }

  private listIdle(): WatchedTransaction[] {
    return [...this.transactions].filter((it) => this.idleFor(it) >= QUIET_TIME);
  }

  private idleFor({ client }: WatchedTransaction): number {
    return client ? this.usage.idleFor(client) : 0;
  }

  /** Only PostgreSQL knows what an unanswered statement waits for. */
  private async readActivities(): Promise<Map<WatchedTransaction, BackendActivity | undefined>> {
    if (this.usage.listBusy(QUIET_TIME).length === 0) return new Map();
    const suspects = this.listIdle().filter(
      (it) => it.requests.size > 0 || this.idleFor(it) >= it.timeout,
    );
    return new Map(
      await Promise.all(suspects.map(async (it) => [it, await it.readActivity()] as const)),
    );
  }

  private buildGraph(
    activities: ReadonlyMap<WatchedTransaction, BackendActivity | undefined>,
  ): WaitGraph {
    return new WaitGraph({
      size: this.pool.options.max,
      idle: this.listIdle().map((transaction) => ({
        client: transaction.client!,
        requested: [...transaction.requests].map(({ client }) => client),
        activity: activities.get(transaction),
      })),
      busy: this.usage.listBusy(QUIET_TIME),
      inTransaction: [...this.transactions].flatMap(({ client }) => client ?? []),
      hasAnswers: performance.now() - this.usage.lastAnswer < QUIET_TIME,
    });
  }

  private breakCycle(graph: WaitGraph): void {
    const isStuck = ({ client }: WatchedTransaction): boolean =>
      client ? graph.stuck.has(client) : graph.isPoolStuck;
    // An inner transaction goes first. Otherwise it would commit after its outer one had failed.
    const inner = [...this.transactions].findLast(
      (it) => it.outer && isStuck(it.outer) && isStuck(it),
    );
    const loser = inner ?? this.listIdle().findLast(isStuck);
    loser?.giveUp(graph.hasStuckLock ? NEEDS_LOCK : NEEDS_CONNECTION);
  }

  /**
   * The app's own calls have no timeout. A transaction may be waiting for one that was started elsewhere, or the app
   * may hold the rest of the pool, and neither shows in the graph.
   */
  private endStarvation(graph: WaitGraph): void {
    const isStarving =
      this.pool.waitingCount > this.usage.waitingRunners || graph.queuedInPooler.size > 0;
    if (!isStarving) {
      this.starvingSince = undefined;
      return;
    }
    const now = performance.now();
    this.starvingSince = Math.max(this.starvingSince ?? now, this.usage.lastRelease);
    const starvingFor = now - this.starvingSince;
    const loser = this.listIdle().findLast(
      (it) => Math.min(this.idleFor(it), starvingFor) >= it.timeout,
    );
    loser?.giveUp(STARVES_OTHERS);
  }
}
