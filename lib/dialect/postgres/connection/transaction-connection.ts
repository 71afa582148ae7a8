import type { Pool, PoolClient, QueryResult } from "pg";
import type { QueryRunner } from "typeorm";
import type { Statement } from "../../../sql/fragment";
import { RequestSettings } from "../../../sql/request-settings";
import type {
  ConnectionOptions,
  RowMeter,
  RowValues,
  RunOptions,
  TransactionConnection,
} from "../../driver";
import { explainReadError } from "../database-errors";
import { type BackendActivity, readBackendActivity } from "../pool/backend-activity";
import {
  findEnclosingTransaction,
  type PooledTransaction,
  runAsTransaction,
  trackConnectionRequests,
} from "../pool/connection-requests";
import { getPrimaryPool, isBusy } from "../pool/pool-usage";
import { type ConnectionRequest, PoolWatchdog } from "../pool/pool-watchdog";
import { createPooledRunner, getConnectionTimeout } from "../pool/pooled-runner";
import { closeClient } from "./pg-internals";
import { getStatementId } from "./prepared-statements";
import { deriveRunner, rethrowTimeout, RunnerSender, type SendQuery } from "./runner-sender";
import { toSettingsStatement } from "./settings-statement";
import { StatementQueue } from "./statement-queue";
import { cancelStatement, withTimeout } from "./statement-timeout";

/** The members of pg's client that this file uses. pg's published types lack some of them. */
interface ClientWithStatus {
  getTransactionStatus(): string | null;
}

type RunnerQuery = (this: QueryRunner, text: string, ...rest: unknown[]) => Promise<unknown>;

const BEGINS_TRANSACTION = /^(START TRANSACTION|SET TRANSACTION ISOLATION LEVEL [A-Z ]+)$/;
const ENDS_TRANSACTION = /^(COMMIT|ROLLBACK)$/;
const COMMITS_OR_ROLLS_BACK = /^(COMMIT|ROLLBACK)/;

/** A write of many rows rarely repeats, and would displace the statements that do. */
const MAX_PREPARED_PARAMETERS = 200;

/** The protocol's status for a transaction in which a statement has failed. */
const FAILED_TRANSACTION_STATUS = "E";

/**
 * The connection of one write transaction. The pool's watchdog closes it if keeping it would make
 * requests wait forever.
 */
export class PostgresTransaction implements TransactionConnection, PooledTransaction {
  readonly runner: QueryRunner;
  readonly pool: Pool | undefined;
  readonly outer: PooledTransaction | undefined;
  readonly requests = new Set<ConnectionRequest>();
  readonly timeout: number;
  client: PoolClient | undefined;

  // These two exist once there is a client.
  private queue!: StatementQueue;
  private sender!: RunnerSender;
  private settings = RequestSettings.NONE;
  private isBeginning = false;
  /** Keeps a cancel from closing the connection during a commit, whose outcome would be unknown. */
  private isCommitting = false;
  private readonly watchdog: PoolWatchdog | undefined;
  /** Why the watchdog aborted the transaction, if it did. */
  private abortError: Error | undefined;
  private rejectConnect: ((error: Error) => void) | undefined;
  private pendingCancel: Promise<unknown> | undefined;

  constructor(private readonly options: ConnectionOptions) {
    this.runner = createPooledRunner(options, "master");
    this.pool = getPrimaryPool(options.dataSource);
    this.outer = findEnclosingTransaction(this.pool);
    this.timeout = getConnectionTimeout(options);
    if (this.pool) {
      this.watchdog = PoolWatchdog.of(this.pool);
      trackConnectionRequests(this.pool);
    }
    this.redirectRunner();
  }

  async use<T>(work: () => Promise<T>): Promise<T> {
    this.outer?.assertNotAborted();
    this.watchdog?.add(this);
    try {
      this.client = await new Promise<PoolClient>((resolve, reject) => {
        this.rejectConnect = reject;
        this.runner.connect().then(resolve, reject);
      });
      const queueOptions = { isInTransaction: true, settings: RequestSettings.NONE };
      this.queue = new StatementQueue(this.client, this.options, queueOptions);
      this.sender = new RunnerSender(this.options.dataSource, this.runner, this.queue);
      return await runAsTransaction(this, work);
    } finally {
      this.watchdog?.delete(this);
      // A cancel request that is still in flight would hit the connection's next user.
      if (this.pendingCancel) await this.pendingCancel;
      // So would a statement that nothing has waited for.
      if (this.client && !this.runner.isReleased) await this.queue.end();
      if (this.abortError) this.close();
      await this.runner.release();
    }
  }

  async begin(settings: RequestSettings): Promise<void> {
    const { runner } = this;
    this.settings = settings;
    this.isBeginning = true;
    try {
      await runner.startTransaction();
    } finally {
      this.isBeginning = false;
    }
    if (settings.isEmpty) return;
    const { text, values } = toSettingsStatement(settings);
    const derived = deriveRunner(runner, () => this.queue.sendWithNext(text, values));
    await derived.query(text, [...values]).catch(rethrowTimeout);
  }

  async flush(): Promise<void> {
    if (this.queue.isEmpty) return;
    await this.queue.runAlone(() => Promise.resolve()).catch(rethrowTimeout);
  }

  async select(statement: Statement, meter?: RowMeter): Promise<RowValues[]> {
    // A failure would abort the transaction before the fallback could run, so it runs at once.
    const variant = statement.fallback ?? statement;
    // A setting that forces a custom plan would last until the end of the transaction.
    const preparedId = statement.ownPlan ? undefined : this.findPreparedId(variant.text);
    try {
      return await this.sender.select(variant, { preparedId, meter });
    } catch (error) {
      throw explainReadError(error, variant);
    }
  }

  write(statement: Statement, options?: RunOptions): Promise<Record<string, unknown>[]> {
    const { text, values } = statement;
    const isPrepared = options?.canPrepare && values.length <= MAX_PREPARED_PARAMETERS;
    const preparedId = isPrepared ? this.findPreparedId(text) : undefined;
    return this.sender.write(statement, preparedId);
  }

  /** If it is true, COMMIT would roll back without reporting an error. */
  async hasFailedStatement(): Promise<boolean> {
    const client = this.client!;
    await this.flush();
    // A statement's error arrives before the new transaction status. An empty statement waits for it.
    if (isBusy(client)) await client.query("");
    const status = (client as unknown as ClientWithStatus).getTransactionStatus();
    return status === FAILED_TRANSACTION_STATUS;
  }

  async commit(): Promise<void> {
    const { endedTransactions } = this.queue;
    this.isCommitting = true;
    await this.runner.commitTransaction();
    if (this.queue.endedTransactions > endedTransactions) return;
    // TypeORM has only released the savepoint of the nested transaction.
    throw new Error(
      "A transaction cannot commit while one that is nested in it is still open. " +
        "Await all its work inside the function given to transaction().",
    );
  }

  async rollBack(): Promise<void> {
    const { runner, queue } = this;
    if (!runner.isTransactionActive) return;
    const { endedTransactions } = queue;
    try {
      // Each call ends only the innermost of TypeORM's nested transactions.
      while (queue.endedTransactions === endedTransactions) await runner.rollbackTransaction();
    } catch {
      // The pool must not hand out a connection with an open transaction.
      if (runner.isReleased) return;
      await queue.endTransaction("ROLLBACK").catch(() => this.close());
    }
  }

  get lastUsedAt(): number {
    const { client, watchdog } = this;
    if (!client || !watchdog || this.runner.isReleased) return 0;
    return performance.now() - watchdog.usage.getIdleTime(client);
  }

  assertNotAborted(): void {
    if (this.abortError) throw this.abortError;
  }

  /** Asks PostgreSQL about the other sessions. That does not reset the connection's idle time. */
  async readActivity(): Promise<BackendActivity | undefined> {
    const { client, watchdog, runner } = this;
    if (!client || !watchdog) return undefined;
    if (!runner.isTransactionActive || runner.isReleased) return undefined;
    // Until BEGIN has been sent, the transaction has no lock, and no session of a pooler.
    if (!this.queue.isEmpty) return undefined;

    return this.queue.runAlone(() =>
      watchdog.usage.runUntracked(client, () => readBackendActivity(client)),
    );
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
  private close(): void {
    this.watchdog?.delete(this);
    if (!this.client || this.runner.isReleased) return;
    closeClient(this.client);
    void this.runner.release();
  }

  /** A prepared statement needs a savepoint, which cannot start once the transaction has ended. */
  private findPreparedId(text: string): string | undefined {
    return this.runner.isTransactionActive ? getStatementId(text, this.settings) : undefined;
  }

  /** Cancels first, because a session that waits for a lock does not notice a closed connection. */
  private async cancelAndClose(client: PoolClient): Promise<void> {
    await cancelStatement(client, this.options.dataSource);
    if (!this.isCommitting) this.close();
    this.pendingCancel = undefined;
  }

  /** Makes everything that TypeORM and the app send through the runner take its turn in the queue. */
  private redirectRunner(): void {
    const { runner } = this;
    const connect = runner.connect.bind(runner);
    const query = runner.query as RunnerQuery;

    const createSend = (): SendQuery => {
      const { queue } = this;
      const { endedTransactions } = queue;
      return (text, values) => {
        queue.assertInTime(endedTransactions);
        return this.sendForRunner(text, values);
      };
    };

    function queryInTurn(this: QueryRunner, text: string, ...rest: unknown[]): Promise<unknown> {
      if (this !== runner) return query.call(this, text, ...rest);
      return query.call(deriveRunner(runner, createSend()), text, ...rest).catch(rethrowTimeout);
    }

    // The caller may use the client directly, and must then find the transaction open.
    const connectInTurn = async (): Promise<unknown> => {
      if (this.client) await this.flush();
      return connect();
    };

    Object.assign(runner, { query: queryInTurn, connect: connectInTurn });
  }

  /** The app's text may have several statements, so it cannot be part of a pipeline. */
  private sendForRunner(text: string, values: unknown[] | undefined): Promise<QueryResult> {
    const { queue } = this;
    const client = this.client!;
    if (this.isBeginning && BEGINS_TRANSACTION.test(text)) {
      // Without a transaction, a later statement would commit by itself. And if BEGIN timed out in
      // a pooler's queue, ROLLBACK would wait there too.
      return queue.sendWithNext(text, [], () => this.close());
    }

    const query = (): Promise<QueryResult> => client.query(text, values);
    // The outcome of a commit that is cancelled would be unknown.
    if (ENDS_TRANSACTION.test(text)) return queue.endTransaction(text);
    if (COMMITS_OR_ROLLS_BACK.test(text)) return queue.runAlone(query);
    return queue.runAlone(() => withTimeout(client, this.options, query));
  }
}
