import type { Pool, PoolClient } from "pg";
import type { QueryRunner } from "typeorm";
import { AsyncScope } from "../../util/async-scope";
import type { Database } from "../database";
import { type BackendActivity, readBackendActivity } from "../pool/backend-activity";
import { getPools, isBusy } from "../pool/pool-usage";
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

const scope = new AsyncScope<TransactionConnection>();

/** Whether the caller is code that a transaction on this database runs. */
export function isInsideTransaction({ dataSource }: Database): boolean {
  const [pool] = getPools(dataSource, "master");
  return scope.find((it) => it.pool === pool) !== undefined;
}

/** The connection of one write transaction. It is closed if keeping it would make requests wait for ever. */
export class TransactionConnection implements WatchedTransaction {
  readonly runner: QueryRunner;
  readonly pool: Pool | undefined;
  readonly outer: TransactionConnection | undefined;
  readonly requests = new Set<ConnectionRequest>();
  readonly timeout: number;
  client: PoolClient | undefined;
  /** Why it gave up, if it has. */
  error: Error | undefined;
  /** Closing the connection during a commit would leave the outcome unknown. */
  isCommitting = false;

  private readonly watchdog: PoolWatchdog | undefined;
  private stopWaiting: ((error: Error) => void) | undefined;
  private reading: Promise<unknown> | undefined;
  private cancelling: Promise<unknown> | undefined;

  constructor(private readonly database: Database) {
    const { dataSource, statementTimeout } = database;
    this.runner = database.createWriteRunner();
    this.pool = getPools(dataSource, "master")[0];
    this.outer = scope.find((it) => it.pool === this.pool);
    this.timeout = getConnectionTimeout(dataSource, statementTimeout);
    this.watchdog = this.pool && PoolWatchdog.of(this.pool);
    if (this.pool) followRequests(this.pool);

    const connect = this.runner.connect.bind(this.runner);
    // Each statement starts with this call, and none may get between those of `readActivity`.
    this.runner.connect = (): Promise<unknown> =>
      this.reading ? this.reading.then(connect) : connect();
  }

  /** Takes the connection, runs `work`, and gives the connection back. */
  async use<T>(work: () => Promise<T>): Promise<T> {
    this.outer?.assertHeld();
    this.watchdog?.add(this);
    try {
      this.client = await new Promise<PoolClient>((resolve, reject) => {
        this.stopWaiting = reject;
        this.runner.connect().then(resolve, reject);
      });
      return await scope.run(this, work);
    } finally {
      this.watchdog?.delete(this);
      // A cancel request that is still on its way would hit the connection's next user.
      await Promise.all([this.reading, this.cancelling]);
      if (this.error) this.close();
      await this.runner.release();
    }
  }

  /** When the connection last ran a statement, as a time of `performance.now()`. */
  get lastUse(): number {
    const { client, watchdog } = this;
    if (!client || !watchdog || this.runner.isReleased) return 0;
    return performance.now() - watchdog.usage.idleFor(client);
  }

  /** Throws if the transaction has given up. */
  assertHeld(): void {
    if (this.error) throw this.error;
  }

  async readActivity(): Promise<BackendActivity | undefined> {
    const { client, watchdog, runner } = this;
    if (!client || !watchdog || !runner.isTransactionActive || runner.isReleased) return undefined;
    const reading = watchdog.usage.withoutCounting(client, () => readBackendActivity(client));
    this.reading = reading;
    const activity = await reading;
    this.reading = undefined;
    return activity;
  }

  /** The transaction's code is not interrupted. It gets what it waited for, and fails at its next statement. */
  giveUp(reason: string): void {
    const { client } = this;
    this.error ??= new Error(`A transaction was rolled back, because ${reason}`);
    if (!client) this.stopWaiting?.(this.error);
    else if (!isBusy(client)) this.close();
    else this.cancelling ??= this.cancel(client);
  }

  /** The server rolls back when the connection ends. After a ROLLBACK, a late statement would commit by itself. */
  close(): void {
    this.watchdog?.delete(this);
    if (!this.client || this.runner.isReleased) return;
    (this.client as unknown as { end(): Promise<void> }).end().catch(() => undefined);
    void this.runner.release();
  }

  /** A session that waits for a lock does not notice that its connection has ended. */
  private async cancel(client: PoolClient): Promise<void> {
    await cancelStatement(client, this.database.dataSource);
    if (!this.isCommitting) this.close();
    this.cancelling = undefined;
  }
}

const followedPools = new WeakSet<Pool>();

/** Notes which transaction's code asks the pool for a connection. The app's repositories offer no other way to tell. */
function followRequests(pool: Pool): void {
  if (followedPools.has(pool)) return;
  followedPools.add(pool);
  const connect = pool.connect.bind(pool) as (
    callback?: ConnectCallback,
  ) => Promise<PoolClient> | undefined;
  const endsByClient = new WeakMap<PoolClient, () => void>();
  pool.on("release", (_error, client) => {
    endsByClient.get(client)?.();
    endsByClient.delete(client);
  });

  function connectAndNote(callback?: ConnectCallback): Promise<PoolClient> | undefined {
    const requests = scope.find((it) => it.pool === pool)?.requests;
    if (!requests) return connect(callback);

    const request: ConnectionRequest = { client: undefined };
    const end = (): void => void requests.delete(request);
    const noteResult = (client: PoolClient | undefined): void => {
      request.client = client;
      if (client) endsByClient.set(client, end);
      else end();
    };
    requests.add(request);
    if (callback) {
      return connect((error, client, release) => {
        noteResult(client);
        callback(error, client, release);
      });
    }
    const connecting = connect()!;
    connecting.then(noteResult, end);
    return connecting;
  }
  Object.assign(pool, { connect: connectAndNote });
}
