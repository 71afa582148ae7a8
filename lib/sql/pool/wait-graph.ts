import type { PoolClient } from "pg";
import { type BackendActivity, getProcessId } from "./backend-activity";

/** A transaction that has sent nothing for a while, and may be waiting for another connection. */
export interface IdleTransaction {
  readonly client: PoolClient;
  /** The connections that its code has asked for and not given back. `undefined` is a place in the pool's queue. */
  readonly requested: readonly (PoolClient | undefined)[];
  readonly activity: BackendActivity | undefined;
}

/** One pool at one moment. */
export interface PoolState {
  readonly size: number;
  readonly idle: readonly IdleTransaction[];
  /** The connections that have been waiting for one answer for a while. */
  readonly busy: readonly PoolClient[];
  /** The connections of all transactions, idle or not. */
  readonly inTransaction: readonly PoolClient[];
  /** Whether any statement was answered lately. */
  readonly hasAnswers: boolean;
}

/** Who waits for whom among the connections of a pool. PostgreSQL cannot see a cycle that leads through the app. */
export class WaitGraph {
  /** The connections whose statement has not reached PostgreSQL, since a pooler has no session for it. */
  readonly queuedInPooler = new Set<PoolClient>();
  /** The connections whose wait cannot end. */
  readonly stuck = new Set<PoolClient>();

  /** For each connection that waits for a lock, the transactions that hold it up. */
  private readonly blockers = new Map<PoolClient, PoolClient[]>();

  constructor(private readonly state: PoolState) {
    for (const client of state.busy) this.classify(client);
    for (const { client } of state.idle) this.stuck.add(client);
    for (const client of [...this.blockers.keys(), ...this.queuedInPooler]) this.stuck.add(client);

    // Whoever waits for a connection that can go on can go on too. What remains waits in a cycle, or behind one.
    let sizeBefore: number;
    do {
      sizeBefore = this.stuck.size;
      for (const client of this.stuck) if (!this.waitsForStuck(client)) this.stuck.delete(client);
    } while (this.stuck.size < sizeBefore);
  }

  /** Whether no connection of the pool will come back. */
  get isPoolStuck(): boolean {
    return this.stuck.size >= this.state.size;
  }

  /** Whether any connection that cannot go on waits for a lock. */
  get hasStuckLock(): boolean {
    return [...this.blockers.keys()].some((client) => this.stuck.has(client));
  }

  private classify(client: PoolClient): void {
    const { idle } = this.state;
    const isBehindPooler = idle.some(({ activity }) => activity?.isBehindPooler);
    if (isBehindPooler && this.isAnySessionWorking()) return;

    const blockers = idle
      .filter((transaction) => isBlockedBy(client, transaction))
      .map((it) => it.client);
    if (blockers.length > 0) this.blockers.set(client, blockers);
    else if (isBehindPooler) this.queuedInPooler.add(client);
  }

  /** A pooler hides which session serves a connection, so any slow statement may be the one that is awaited. */
  private isAnySessionWorking(): boolean {
    const activities = this.state.idle.flatMap(({ activity }) => activity ?? []);
    const isBlocked = (pid: number): boolean => activities.some(({ blocked }) => blocked.has(pid));
    return activities.some(({ slow }) => !slow.every(isBlocked));
  }

  private waitsForStuck(client: PoolClient): boolean {
    const { idle, inTransaction, hasAnswers } = this.state;
    const blockers = this.blockers.get(client);
    if (blockers) return blockers.some((it) => this.stuck.has(it));
    // The pooler's size is unknown. It counts as used up if it answers nobody, and no transaction is about to end.
    if (this.queuedInPooler.has(client)) {
      return !hasAnswers && inTransaction.every((it) => this.stuck.has(it));
    }

    const { requested } = idle.find((it) => it.client === client)!;
    return requested.some((it) => (it ? this.stuck.has(it) : this.isPoolStuck));
  }
}

function isBlockedBy(client: PoolClient, { activity, requested }: IdleTransaction): boolean {
  if (!activity) return false;
  if (activity.isBehindPooler) return activity.blocked.size > 0 && requested.includes(client);
  return activity.blocked.has(getProcessId(client));
}
