import { setImmediate } from "node:timers/promises";
import type { PoolClient, QueryResult } from "pg";
import type { RequestSettings } from "../../../sql/request-settings";
import type { ConnectionOptions } from "../../driver";
import { wasRejectedByServer } from "../database-errors";
import type { Parameter } from "./message-writer";
import { queryNative } from "./native-query";
import { getPgModule, isNativeClient, type PgModule } from "./pg-internals";
import {
  Pipeline,
  type PipelineConnection,
  type PipelineStatement,
  UNDO_FAILED_BIND,
} from "./pipeline";
import { mayBeStale, PreparedStatements } from "./prepared-statements";
import { createEmptyResult, type ResultBuilder } from "./result-builder";
import { toSettingsStatement } from "./settings-statement";
import { findTimeoutError, StatementTimer, withTimeout } from "./statement-timeout";

/** A statement that waits for the connection, with the callbacks for its outcome. */
interface QueuedStatement extends PipelineStatement {
  readonly needsOwnPlan?: boolean | undefined;
  resolve(result: QueryResult): void;
  reject(error: unknown): void;
}

/** Work that uses pg's client directly, and so cannot share a round trip. */
interface ExclusiveWork {
  run(): Promise<void>;
  reject(error: unknown): void;
}

/** What `StatementQueue.send` takes. */
export interface OutgoingStatement extends Omit<PipelineStatement, "isSetup" | "values"> {
  readonly values: readonly unknown[];
  readonly needsOwnPlan?: boolean | undefined;
}

/** What the connection of a `StatementQueue` is used for. */
export interface QueueOptions {
  readonly isInTransaction: boolean;
  /** The settings for each statement. A transaction has none here, because it applies them once. */
  readonly settings: RequestSettings;
}

/** Compiling a plan to machine code does not pay if the plan is used once. */
const PLAN_FOR_VALUES =
  "SELECT set_config('plan_cache_mode', 'force_custom_plan', true), set_config('jit', 'off', true)";

/**
 * The statements that wait for one connection. All that arrive in the same tick, or while the
 * connection is busy, are sent as one pipeline. Each succeeds or fails as it would alone.
 */
export class StatementQueue implements PipelineConnection {
  readonly pg: PgModule;
  readonly prepared: PreparedStatements | undefined;
  readonly isInTransaction: boolean;
  /** Whether the connection was closed to stop one statement, which made those behind it fail. */
  hasClosedConnection = false;

  private readonly waiting: (QueuedStatement | ExclusiveWork)[] = [];
  private isRunning = false;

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

  send(statement: OutgoingStatement): Promise<QueryResult> {
    if (isNativeClient(this.client)) return this.runAlone(() => this.sendNative(statement));
    return new Promise((resolve, reject) => {
      const { text, rowMode, preparedId, meter, needsOwnPlan } = statement;
      const values = this.prepareValues(statement.values);
      this.waiting.push({
        text,
        values,
        rowMode,
        preparedId,
        meter,
        needsOwnPlan,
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
    this.waiting.push({ ...this.createSetup(text, values), reject: onError });
    return createEmptyResult();
  }

  /** Waits for what has been sent or queued. What is still being held back is never sent. */
  async end(): Promise<void> {
    if (this.isRunning || this.waiting.some(isAwaited)) {
      await this.runAlone(() => Promise.resolve()).catch(ignore);
    }
  }

  /** Runs `work` after the earlier statements, and sends nothing until it has ended. */
  runAlone<T>(work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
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

    const statements: QueuedStatement[] = [];
    for (const statement of waiting.splice(0, count) as QueuedStatement[]) {
      if (isRefused(statement)) statement.resolve(createEmptyResult());
      else statements.push(statement);
    }
    return statements;
  }

  /** Adds the statements for settings, which last until the end of the pipeline. */
  private addSettings(statements: readonly QueuedStatement[]): QueuedStatement[] {
    const { settings } = this.options;
    const ordered = statements.filter((statement) => !statement.needsOwnPlan);
    if (ordered.length < statements.length) {
      const withOwnPlan = statements.filter((statement) => statement.needsOwnPlan);
      ordered.push(this.createSetup(PLAN_FOR_VALUES, []), ...withOwnPlan);
    }
    if (!settings.isEmpty) {
      const { text, values } = toSettingsStatement(settings);
      ordered.unshift(this.createSetup(text, values));
    }
    return ordered;
  }

  private sendPipeline(): void {
    const taken = this.takeStatements();
    if (taken.length === 0) return this.finishTurn();
    const statements = this.isInTransaction ? taken : this.addSettings(taken);
    const pipeline = new Pipeline(this, statements);
    const timer = new StatementTimer(this.client, this.connectionOptions);

    pipeline.send(timer, (error) => {
      const stopping = timer.stop(error);
      if (stopping) void stopping.then(() => this.endPipeline(pipeline, statements, error));
      else this.endPipeline(pipeline, statements, error);
    });
  }

  private endPipeline(
    pipeline: Pipeline,
    statements: readonly QueuedStatement[],
    error: unknown,
  ): void {
    // An error after all have ended comes from their commit. It counts against the last one.
    const successCount = error
      ? Math.min(pipeline.endedCount, statements.length - 1)
      : statements.length;
    for (let index = 0; index < successCount; index++) {
      settle(statements[index]!, pipeline.results[index]!);
    }

    if (error) {
      let skipped = statements.slice(successCount + 1);
      // `addSettings` adds its statements again.
      if (!this.isInTransaction) skipped = skipped.filter(isAwaited);
      this.waiting.unshift(...skipped);
      this.handleFailure(statements[successCount]!, error, pipeline);
    }
    this.finishTurn();
  }

  private handleFailure(failed: QueuedStatement, error: unknown, pipeline: Pipeline): void {
    const { isInTransaction } = this;
    const { preparedId } = failed;
    const canRetry = !isInTransaction || pipeline.failedInSavepoint;
    if (this.prepared && preparedId !== undefined && canRetry && mayBeStale(error)) {
      // The next use of the statement prepares it again.
      this.prepared.forget(preparedId);
      const undo = isInTransaction
        ? UNDO_FAILED_BIND.map((text) => this.createSetup(text, []))
        : [];
      this.waiting.unshift(...undo, { ...failed, preparedId: undefined });
      return;
    }

    if (pipeline.wasClosedByMeter) this.hasClosedConnection = true;
    failed.reject(error);
    if (!failed.isSetup && wasRejectedByServer(error)) return;
    for (const item of this.waiting.splice(0)) item.reject(error);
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

  private createSetup(text: string, values: readonly unknown[]): QueuedStatement {
    const preparedValues = this.prepareValues(values);
    return { text, values: preparedValues, isSetup: true, resolve: ignore, reject: ignore };
  }

  /** This may throw, so it must not wait until a part of a pipeline has been written. */
  private prepareValues(values: readonly unknown[]): Parameter[] {
    const { utils } = this.pg;
    return values.map((value) => utils.prepareValue(value) ?? null);
  }
}

function ignore(): void {}

/** Whether a caller waits for the item. */
function isAwaited(item: QueuedStatement | ExclusiveWork): boolean {
  return "run" in item || !item.isSetup;
}

function isRefused({ meter }: OutgoingStatement): boolean {
  return meter !== undefined && !meter.addBytes(0);
}

function settle(statement: QueuedStatement, { result, failure }: ResultBuilder): void {
  if (failure) statement.reject(failure.error);
  else statement.resolve(result);
}
