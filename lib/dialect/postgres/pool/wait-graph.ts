import type { PoolClient } from "pg";
import { type BackendActivity, getProcessId } from "./backend-activity";

/** A transaction that has sent nothing for a while, and may be waiting for another connection. */
export interface IdleTransaction {
  readonly client: PoolClient;
  /**
   * The connections that its code has requested and not released. `undefined` is a request that
   * still waits in the pool's queue.
   */
  readonly requested: readonly (PoolClient | undefined)[];
  readonly activity: BackendActivity | undefined;
}

/** A snapshot of one pool. */
export interface PoolState {
  /** The most connections that the pool may open. */
  readonly size: number;
  readonly idle: readonly IdleTransaction[];
  /** The connections that have been running one statement for a while. */
  readonly busy: readonly PoolClient[];
  /** The connections of all transactions, idle or not. */
  readonly inTransaction: readonly PoolClient[];
  /** Whether the response to any statement arrived recently. */
  readonly hasRecentResponse: boolean;
}

/**
 * The wait-for graph of a pool's connections, which finds those that are deadlocked. PostgreSQL's
 * own detection misses a cycle in which one of the waits is in the app's code.
 */
export class WaitGraph {
  /** The connections whose statement has not reached PostgreSQL: a pooler has no session for it. */
  readonly queuedInPooler = new Set<PoolClient>();
  /** The connections whose wait cannot end. */
  readonly stuck = new Set<PoolClient>();

  /**
   * For each connection that waits for a lock, the connections of the transactions that block it.
   */
  private readonly blockers = new Map<PoolClient, PoolClient[]>();

  constructor(private readonly state: PoolState) {
    for (const client of state.busy) this.classifyBusyClient(client);

    // Start by assuming that every connection that may be waiting is stuck.
    for (const { client } of state.idle) this.stuck.add(client);
    for (const client of this.blockers.keys()) this.stuck.add(client);
    for (const client of this.queuedInPooler) this.stuck.add(client);
    this.removeClientsThatCanProceed();
  }

  /** Whether no connection will ever return to the pool. */
  get isPoolStuck(): boolean {
    return this.stuck.size >= this.state.size;
  }

  /** Whether any stuck connection waits for a lock. */
  get hasStuckLock(): boolean {
    return [...this.blockers.keys()].some((client) => this.stuck.has(client));
  }

  /** Records whether a busy connection waits for an idle transaction's lock, or for a pooler. */
  private classifyBusyClient(client: PoolClient): void {
    const { idle } = this.state;
    const isBehindPooler = idle.some((transaction) => transaction.activity?.isBehindPooler);
    // A pooler hides which session serves a connection, so any slow statement may be this one's.
    if (isBehindPooler && this.isAnySessionWorking()) return;

    const blockingTransactions = idle.filter((transaction) => isBlockedBy(client, transaction));
    if (blockingTransactions.length > 0) {
      const blockers = blockingTransactions.map((transaction) => transaction.client);
      this.blockers.set(client, blockers);
    } else if (isBehindPooler) {
      this.queuedInPooler.add(client);
    }
  }

  /** Whether any session runs a slow statement that no idle transaction blocks. */
  private isAnySessionWorking(): boolean {
    const activities: BackendActivity[] = [];
    for (const { activity } of this.state.idle) {
      if (activity) activities.push(activity);
    }

    function isBlocked(pid: number): boolean {
      return activities.some((activity) => activity.blockedPids.has(pid));
    }

    return activities.some((activity) => !activity.slowPids.every(isBlocked));
  }

  /**
   * A connection that waits for no stuck connection can proceed, which may free others too. Those
   * that remain wait in a cycle, or behind one.
   */
  private removeClientsThatCanProceed(): void {
    let sizeBefore: number;
    do {
      sizeBefore = this.stuck.size;
      for (const client of this.stuck) {
        if (!this.waitsForStuckClient(client)) this.stuck.delete(client);
      }
    } while (this.stuck.size < sizeBefore);
  }

  private waitsForStuckClient(client: PoolClient): boolean {
    const { idle, inTransaction, hasRecentResponse } = this.state;

    const blockers = this.blockers.get(client);
    if (blockers) return blockers.some((blocker) => this.stuck.has(blocker));

    if (this.queuedInPooler.has(client)) {
      // The pooler's size is unknown. It counts as exhausted if no response comes through it, and
      // no transaction is about to end.
      if (hasRecentResponse) return false;
      return inTransaction.every((other) => this.stuck.has(other));
    }

    const { requested } = idle.find((transaction) => transaction.client === client)!;
    return requested.some((requestedClient) => {
      if (!requestedClient) return this.isPoolStuck;
      return this.stuck.has(requestedClient);
    });
  }
}

/** Whether the connection waits for a lock of the transaction. */
function isBlockedBy(client: PoolClient, { activity, requested }: IdleTransaction): boolean {
  if (!activity) return false;
  if (activity.isBehindPooler) {
    // The process ids cannot be matched, so any connection that the transaction requested counts.
    return activity.blockedPids.size > 0 && requested.includes(client);
  }
  return activity.blockedPids.has(getProcessId(client));
}
