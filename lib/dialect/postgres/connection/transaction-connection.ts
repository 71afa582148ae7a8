import type { Pool, PoolClient } from "pg";
import type { QueryRunner } from "typeorm";
import { AsyncScope } from "../../../util/async-scope";
import type { Database } from "../database";
import { type BackendActivity, readBackendActivity } from "../pool/backend-activity";
import { getPrimaryPool, isBusy } from "../pool/pool-usage";
import {
  type ConnectionRequest,
  PoolWatchdog,
  type WatchedTransaction,
} from "../pool/pool-watchdog";
import { getConnectionTimeout } from "../pool/pooled-runner";
import { cancelStatement } from "./statement-timeout";

type ConnectCallback = (
  error: Error | undefined,
  client: PoolClient | undefined,
  release: unknown,
) => void;

/** pg's `Pool.connect`, which returns a promise unless it is given a callback. */
type Connect = (callback?: ConnectCallback) => Promise<PoolClient> | undefined;

const enclosingTransactions = new AsyncScope<TransactionConnection>();
const trackedPools = new WeakSet<Pool>();

/**
 * The connection of one write transaction. The pool's watchdog closes it if keeping it would make
 * requests wait forever.
 */
export class TransactionConnection implements WatchedTransaction {
  readonly runner: QueryRunner;
  readonly pool: Pool | undefined;
  readonly outer: TransactionConnection | undefined;
  readonly requests = new Set<ConnectionRequest>();
  readonly timeout: number;
  client: PoolClient | undefined;
  /** Keeps a cancel from closing the connection during a commit, whose outcome would be unknown. */
  isCommitting = false;

  private readonly watchdog: PoolWatchdog | undefined;
  /** Why the watchdog aborted the transaction, if it did. */
  private abortError: Error | undefined;
  private rejectConnect: ((error: Error) => void) | undefined;
  private pendingActivityRead: Promise<unknown> | undefined;
  private pendingCancel: Promise<unknown> | undefined;

  constructor(private readonly database: Database) {
    const { dataSource, statementTimeout } = database;
    this.runner = database.createWriteRunner();
    this.pool = getPrimaryPool(dataSource);
    this.outer = findEnclosingTransaction(this.pool);
    this.timeout = getConnectionTimeout(dataSource, statementTimeout);
    if (this.pool) {
      this.watchdog = PoolWatchdog.of(this.pool);
      trackConnectionRequests(this.pool);
    }

    // No statement may run between those of `readActivity`. Each statement starts by calling
    // `connect`, so that is where it waits.
    const connect = this.runner.connect.bind(this.runner);
    this.runner.connect = (): Promise<unknown> => {
      if (this.pendingActivityRead) return this.pendingActivityRead.then(connect);
      return connect();
    };
  }

  /** Takes a connection from the pool, runs `work`, and releases the connection. */
  async use<T>(work: () => Promise<T>): Promise<T> {
    this.outer?.assertNotAborted();
    this.watchdog?.add(this);
    try {
      this.client = await new Promise<PoolClient>((resolve, reject) => {
        this.rejectConnect = reject;
        this.runner.connect().then(resolve, reject);
      });
      return await enclosingTransactions.run(this, work);
    } finally {
      this.watchdog?.delete(this);
      // A cancel request that is still in flight would hit the connection's next user.
      await Promise.all([this.pendingActivityRead, this.pendingCancel]);
      if (this.abortError) this.close();
      await this.runner.release();
    }
  }

  /** When the connection last ran a statement, on the clock of `performance.now()`. */
  get lastUsedAt(): number {
    const { client, watchdog } = this;
    if (!client || !watchdog || this.runner.isReleased) return 0;
    return performance.now() - watchdog.usage.getIdleTime(client);
  }

  /** Throws if the watchdog has aborted the transaction. */
  assertNotAborted(): void {
    if (this.abortError) throw this.abortError;
  }

  /** Asks PostgreSQL about the other sessions. That does not reset the connection's idle time. */
  async readActivity(): Promise<BackendActivity | undefined> {
    const { client, watchdog, runner } = this;
    if (!client || !watchdog) return undefined;
    if (!runner.isTransactionActive || runner.isReleased) return undefined;

    const reading = watchdog.usage.runUntracked(client, () => readBackendActivity(client));
    this.pendingActivityRead = reading;
    const activity = await reading;
    this.pendingActivityRead = undefined;
    return activity;
  }

  /**
   * Rolls the transaction back by closing its connection. The transaction's code is not
   * interrupted: it gets what it was waiting for, and fails at its next statement.
   */
  abort(reason: string): void {
    const { client } = this;
    this.abortError ??= new Error(`A transaction was rolled back, because ${reason}`);
    if (!client) {
      this.rejectConnect?.(this.abortError);
    } else if (isBusy(client)) {
      this.pendingCancel ??= this.cancelAndClose(client);
    } else {
      this.close();
    }
  }

  /**
   * Ends the connection, which makes the server roll back. Sending ROLLBACK would not be safe,
   * because a later statement of the transaction's code would then commit by itself.
   */
  close(): void {
    this.watchdog?.delete(this);
    if (!this.client || this.runner.isReleased) return;
    const client = this.client as unknown as { end(): Promise<void> };
    client.end().catch(() => undefined);
    void this.runner.release();
  }

  /** Cancels first, because a session that waits for a lock does not notice a closed connection. */
  private async cancelAndClose(client: PoolClient): Promise<void> {
    await cancelStatement(client, this.database.dataSource);
    if (!this.isCommitting) this.close();
    this.pendingCancel = undefined;
  }
}

/** Whether the caller runs inside a write transaction on this database. */
export function isInsideTransaction({ dataSource }: Database): boolean {
  return findEnclosingTransaction(getPrimaryPool(dataSource)) !== undefined;
}

/** Returns the innermost transaction on this pool that the caller runs in. */
function findEnclosingTransaction(pool: Pool | undefined): TransactionConnection | undefined {
  return enclosingTransactions.find((transaction) => transaction.pool === pool);
}

/**
 * Wraps the pool's `connect`, to record each call in the `requests` of the transaction whose code
 * makes it. There is no other way to learn of the calls that the app's repositories make.
 */
function trackConnectionRequests(pool: Pool): void {
  if (trackedPools.has(pool)) return;
  trackedPools.add(pool);

  const connect = pool.connect.bind(pool) as Connect;
  const releaseListeners = new WeakMap<PoolClient, () => void>();
  pool.on("release", (_error, client) => {
    releaseListeners.get(client)?.();
    releaseListeners.delete(client);
  });

  function connectAndTrack(callback?: ConnectCallback): Promise<PoolClient> | undefined {
    const transaction = findEnclosingTransaction(pool);
    if (!transaction) return connect(callback);

    const { requests } = transaction;
    const request: ConnectionRequest = { client: undefined };
    requests.add(request);

    function endRequest(): void {
      requests.delete(request);
    }

    function recordResult(client: PoolClient | undefined): void {
      request.client = client;
      if (client) releaseListeners.set(client, endRequest);
      else endRequest();
    }

    if (callback) {
      return connect((error, client, release) => {
        recordResult(client);
        callback(error, client, release);
      });
    }
    const connecting = connect()!;
    connecting.then(recordResult, endRequest);
    return connecting;
  }

  Object.assign(pool, { connect: connectAndTrack });
}
