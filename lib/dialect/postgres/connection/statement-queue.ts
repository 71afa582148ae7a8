import { setImmediate } from "node:timers/promises";
import type { PoolClient, QueryResult } from "pg";
import type { OwnPlan } from "../../../sql/fragment";
import type { RequestSettings } from "../../../sql/request-settings";
import type { ConnectionOptions } from "../../driver";
import { markSetupError, wasRejectedByServer } from "../database-errors";
import { queryNative } from "./native-query";
import {
  closeClient,
  getPgModule,
  hasQueryTimeout,
  isNativeClient,
  isQueryTimeout,
  type PgModule,
} from "./pg-internals";
import {
  Pipeline,
  type PipelineConnection,
  type PipelineStatement,
  UNDO_FAILED_BIND,
} from "./pipeline";
import { mayBeStale, PreparedStatements } from "./prepared-statements";
import {
  addSettings,
  createSetup,
  ignore,
  isAwaited,
  isRefused,
  settle,
  prepareValues,
  type QueuedStatement,
  type QueueItem,
} from "./queue-items";
import { createEmptyResult } from "./result-builder";
import { findTimeoutError, StatementTimer, withTimeout } from "./statement-timeout";

/** What `StatementQueue.send` takes. */
export interface OutgoingStatement extends Omit<PipelineStatement, "isSetup" | "values"> {
  readonly values: readonly unknown[];
  readonly ownPlan?: OwnPlan | undefined;
}

/** What the connection of a `StatementQueue` is used for. */
export interface QueueOptions {
  readonly isInTransaction: boolean;
  /** The settings for each statement. A transaction has none here, because it applies them once. */
  readonly settings: RequestSettings;
}

/**
 * The statements that wait for one connection. They run in the order in which they arrive. Those
 * that arrive in the same tick, or while the connection is busy, are sent as one pipeline.
 *
 * If the server rejects a statement, those behind it are sent again. If a setup statement or the
 * connection fails, all that wait fail too.
 */
export class StatementQueue implements PipelineConnection {
  readonly pg: PgModule;
  readonly prepared: PreparedStatements | undefined;
  readonly isInTransaction: boolean;
  /** Whether the connection was closed to stop one statement, which made those behind it fail. */
  hasClosedConnection = false;
  /** How many transactions have ended on the connection. See `assertInTime`. */
  endedTransactions = 0;

  private readonly waiting: QueueItem[] = [];
  private isRunning = false;
  private isEndingTransaction = false;
  private hasEnded = false;

  constructor(
    readonly client: PoolClient,
    private readonly connectionOptions: ConnectionOptions,
    private readonly options: QueueOptions,
  ) {
    this.pg = getPgModule(connectionOptions.dataSource);
    this.prepared = PreparedStatements.of(client, connectionOptions.preparedStatements);
    this.isInTransaction = options.isInTransaction;
  }

  /** Whether nothing is running, and nothing waits to be sent. */
  get isEmpty(): boolean {
    return !this.isRunning && this.waiting.length === 0;
  }

  /**
   * Throws if a statement would run after the end of the transaction in which it was called, as it
   * can if a subscriber delays it. Pass the value that `endedTransactions` had at the call.
   */
  assertInTime(endedAtCall: number): void {
    if (this.isEndingTransaction || endedAtCall !== this.endedTransactions) throw endedError();
  }

  send(statement: OutgoingStatement): Promise<QueryResult> {
    if (isNativeClient(this.client)) return this.runAlone(() => this.sendNative(statement));
    return new Promise((resolve, reject) => {
      if (this.hasEnded) throw endedError();
      const { text, rowMode, preparedId, meter, ownPlan } = statement;
      const values = prepareValues(this.pg, statement.values);
      this.waiting.push({
        text,
        values,
        rowMode,
        preparedId,
        meter,
        ownPlan,
        resolve,
        reject,
      });
      this.startNext();
    });
  }

  /**
   * Holds a statement back until there is something else to send. If it fails, so does everything
   * that waits behind it.
   */
  async sendWithNext(
    text: string,
    values: readonly unknown[],
    onError: () => void = ignore,
  ): Promise<QueryResult> {
    if (isNativeClient(this.client)) {
      return this.send({ text, values }).catch((error: unknown) => {
        onError();
        throw error;
      });
    }
    if (this.hasEnded) throw endedError();
    this.waiting.push({ ...createSetup(this.pg, text, values), reject: onError });
    return createEmptyResult();
  }

  /** Sends a COMMIT or ROLLBACK of the whole transaction. */
  async endTransaction(text: string): Promise<QueryResult> {
    this.isEndingTransaction = true;
    try {
      return await this.runAlone(() => this.client.query(text));
    } finally {
      this.isEndingTransaction = false;
      this.endedTransactions++;
    }
  }

  /**
   * Waits for what has been sent or queued, and rejects all that comes later. What is still being
   * held back is never sent.
   */
  async end(): Promise<void> {
    const isBusy = this.isRunning || this.waiting.some(isAwaited);
    const lastTurn = isBusy ? this.runAlone(() => Promise.resolve()) : undefined;
    this.hasEnded = true;
    await lastTurn?.catch(ignore);
  }

  /** Runs `work` after the earlier statements, and sends nothing until it has ended. */
  runAlone<T>(work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.hasEnded) throw endedError();
      this.waiting.push({ run: () => work().then(resolve, reject), reject });
      this.startNext();
    });
  }

  /** It must be called from a promise, so that the end of the tick comes after all that are ready. */
  private startNext(): void {
    if (this.isRunning || !this.waiting.some(isAwaited)) return;
    this.isRunning = true;
    const next = this.waiting[0]!;
    if ("run" in next) {
      this.waiting.shift();
      void next.run().then(() => this.finishTurn());
    } else {
      // More statements may be on their way, and an earlier result may make some unnecessary.
      process.nextTick(() => this.sendPipeline());
    }
  }

  private finishTurn(): void {
    this.isRunning = false;
    if (this.waiting.length > 0) queueMicrotask(() => this.startNext());
  }

  /** Takes the statements at the front of the queue, without those that their meters refuse. */
  private takeStatements(): QueuedStatement[] {
    const { waiting } = this;
    let count = waiting.findIndex((item) => "run" in item);
    if (count === -1) count = waiting.length;
    if (count > 1 && hasQueryTimeout(this.client)) {
      count = Math.min(count, waiting.findIndex(isAwaited) + 1);
    }

    const statements: QueuedStatement[] = [];
    for (const statement of waiting.splice(0, count) as QueuedStatement[]) {
      if (isRefused(statement)) statement.resolve(createEmptyResult());
      else statements.push(statement);
    }
    return statements;
  }

  private sendPipeline(): void {
    const taken = this.takeStatements();
    if (taken.length === 0) return this.finishTurn();
    const { settings } = this.options;
    const statements = this.isInTransaction ? taken : addSettings(this.pg, taken, settings);
    const pipeline = new Pipeline(this, statements);
    const timer = new StatementTimer(this.client, this.connectionOptions);

    pipeline.send(timer, (error) => {
      const stopping = timer.stop(error);
      if (stopping) void stopping.then(() => this.endPipeline(pipeline, timer, statements, error));
      else this.endPipeline(pipeline, timer, statements, error);
    });
  }

  private endPipeline(
    pipeline: Pipeline,
    timer: StatementTimer,
    statements: readonly QueuedStatement[],
    error: unknown,
  ): void {
    if (timer.hasClosedConnection) this.hasClosedConnection = true;
    // An error after all have ended comes from the commit of the last one.
    const successCount = error
      ? Math.min(pipeline.endedCount, statements.length - 1)
      : statements.length;
    for (let index = 0; index < successCount; index++) {
      settle(statements[index]!, pipeline.results[index]!);
    }

    if (error) {
      this.closeIfUnusable(pipeline, error);
      const remaining = statements.slice(successCount);
      // The results of setup statements arrive with that of their read. So if the connection was
      // closed before then, it was to stop that read.
      const blamesRead = this.hasClosedConnection && !this.isInTransaction;
      const failedIndex = blamesRead ? remaining.findIndex(isAwaited) : 0;
      const failed = remaining[failedIndex]!;
      this.requeue(remaining.slice(failedIndex + 1));
      const wasCancelledByMistake = timer.isLate && findTimeoutError(error) !== undefined;
      if (wasCancelledByMistake && !this.isInTransaction) this.requeue([failed]);
      else this.handleFailure(failed, error, pipeline);
    }
    this.finishTurn();
  }

  private requeue(statements: readonly QueuedStatement[]): void {
    // Outside a transaction, `addSettings` adds its statements again.
    const needed = this.isInTransaction ? statements : statements.filter(isAwaited);
    this.waiting.unshift(...needed);
  }

  /** The pool must not get back a connection that is still busy, or has a transaction open. */
  private closeIfUnusable(pipeline: Pipeline, error: unknown): void {
    if (pipeline.wasClosedByMeter) this.hasClosedConnection = true;
    if (this.isInTransaction) return;
    if (isQueryTimeout(error) || (pipeline.failedInCommit && wasRejectedByServer(error))) {
      closeClient(this.client);
      this.hasClosedConnection = true;
    }
  }

  private handleFailure(failed: QueuedStatement, error: unknown, pipeline: Pipeline): void {
    const { isInTransaction, hasClosedConnection } = this;
    const { preparedId } = failed;
    const canRetry = isInTransaction ? pipeline.failedInSavepoint : !hasClosedConnection;
    if (this.prepared && preparedId !== undefined && canRetry && mayBeStale(error)) {
      // The next use of the statement prepares it again.
      this.prepared.forget(preparedId);
      const undo = isInTransaction
        ? UNDO_FAILED_BIND.map((text) => createSetup(this.pg, text, []))
        : [];
      this.waiting.unshift(...undo, { ...failed, preparedId: undefined });
      return;
    }

    if (failed.isSetup) markSetupError(error);
    failed.reject(error);
    if (!failed.isSetup && wasRejectedByServer(error)) return;

    // A read that is not to blame gets an error of its own, after which it is tried again.
    const isInterruption = hasClosedConnection && !isInTransaction;
    const cause = isInterruption ? interruptedError() : error;
    for (const item of this.waiting.splice(0)) item.reject(cause);
  }

  private async sendNative(statement: OutgoingStatement): Promise<QueryResult> {
    const { client, connectionOptions } = this;
    const { settings } = this.options;
    // The result of the previous statement may make this one unnecessary.
    await setImmediate();
    if (isRefused(statement)) return createEmptyResult();
    try {
      return await withTimeout(client, connectionOptions, () =>
        queryNative(client, statement, settings),
      );
    } catch (error) {
      // pg-native cannot cancel a statement.
      if (findTimeoutError(error)) this.hasClosedConnection = true;
      throw error;
    }
  }
}

function endedError(): Error {
  return new Error(
    "A statement was not sent, because its transaction has ended. " +
      "Await all its work inside the function given to transaction().",
  );
}

function interruptedError(): Error {
  return new Error("The connection was closed to stop another statement.");
}
