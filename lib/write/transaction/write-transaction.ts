import type { QueryRunner } from "typeorm";
import type { Interceptor, Operation, Session } from "../../read/operation";
import { applySettings } from "../../sql/connection/request-settings";
import { StatementStopped } from "../../sql/connection/statement-timeout";
import { TransactionConnection } from "../../sql/connection/transaction-connection";
import { beforeEachStatement } from "../../sql/connection/write-connection";
import type { Statement } from "../../sql/fragment";
import { parseEffects } from "../../sql/parse/written-tables";
import { rethrowLookupError } from "../../sql/write-errors";
import { AsyncScope } from "../../util/async-scope";
import { StoredFiles } from "../../validation/files/store-files";
import type { AcceptedInputs } from "../../validation/validate-input";
import { CreatedRows } from "./created-rows";
import { type StepKind, StepQueue } from "./step-queue";

interface OpenSavepoint {
  readonly block: TransactionBlock;
  /** Whether code outside it has written since it started. Rolling it back undoes that too. */
  hasOuterWrites: boolean;
}

/** An open transaction. As a session, it is the way by which reads see its writes and take its locks. */
export class WriteTransaction implements Session {
  readonly runner: QueryRunner;
  readonly connectionTarget: QueryRunner;
  readonly interceptors: readonly Interceptor[];
  readonly block: TransactionBlock;
  /** What is to run after the commit. */
  readonly announcements: (() => unknown)[];
  readonly created = new CreatedRows();
  readonly accepted: AcceptedInputs;
  /** The innermost comes last. */
  readonly savepoints: OpenSavepoint[] = [];
  /** The error of a write that failed halfway. Whoever catches it, the transaction can no longer commit. */
  failure: { readonly error: unknown } | undefined;
  hasSentCommit = false;

  private lastStatement: Promise<unknown> = Promise.resolve();

  constructor(
    readonly operation: Operation,
    readonly connection: TransactionConnection,
    files: StoredFiles,
  ) {
    this.runner = connection.runner;
    this.connectionTarget = this.runner;
    this.interceptors = [
      (_, next) => this.runSerially(next).catch(rethrowLookupError),
      ...operation.interceptors,
    ];
    this.block = new TransactionBlock(this);
    this.announcements = this.block.announcements;
    this.accepted = { files, rows: [] };
    this.created.watch(this.runner, operation.runtime.graph);
    beforeEachStatement(this.runner, (text) => this.noteStatement(text));
  }

  async start(): Promise<void> {
    const settings = this.operation.databaseSettings;
    try {
      await this.runner.startTransaction();
    } catch (error) {
      // BEGIN has waited in a pooler, and so would ROLLBACK, which has no timeout.
      if (error instanceof StatementStopped) this.connection.close();
      throw error;
    }
    await applySettings(this.runner, settings);
  }

  /** Undoes a failed transaction and opens another, in which to look for the cause. That one is never committed. */
  async restart(): Promise<void> {
    await this.runner.rollbackTransaction();
    await this.start();
  }

  /** Runs a writing statement, and gives the rows that it returns. */
  async run({ text, values }: Statement): Promise<Record<string, unknown>[]> {
    const { records } = await this.runSerially(() =>
      this.runner.query(text, values as unknown[], true),
    );
    return records as Record<string, unknown>[];
  }

  /** Runs a statement that has no values and no result, such as SAVEPOINT. */
  async send(text: string): Promise<void> {
    await this.runSerially(() => this.runner.query(text));
  }

  /** Throws the error for which it can no longer commit. */
  assertNotFailed(): void {
    this.connection.assertHeld();
    if (this.failure) throw this.failure.error;
  }

  /** A connection takes one statement at a time. */
  private runSerially<T>(send: () => Promise<T>): Promise<T> {
    const result = this.lastStatement.then(send, send);
    this.lastStatement = result;
    return result;
  }

  private noteStatement(text: string): void {
    if (text === "COMMIT" && !this.runner.isReleased) this.hasSentCommit = true;
    if (this.savepoints.length === 0) return;
    const sender = TransactionBlock.find((it) => it === this);
    if (!sender || !parseEffects(text).some(({ kind }) => kind === "write")) return;
    for (const savepoint of this.savepoints) {
      savepoint.hasOuterWrites ||= !sender.isWithin(savepoint.block);
    }
  }
}

/** Where running code stands in a transaction. */
interface Position {
  readonly block: TransactionBlock;
  /** Where a savepoint that starts here waits. A write has its own, since its rules and listeners may start one. */
  readonly queue: StepQueue;
}

const positions = new AsyncScope<Position>();

/** A transaction, or a savepoint in one. Its writes and savepoints run one after another. */
export class TransactionBlock {
  /** What is to run after the outermost commit. */
  readonly announcements: (() => unknown)[] = [];

  private readonly queue: StepQueue;
  private isOpen = true;

  constructor(
    readonly transaction: WriteTransaction,
    private readonly outer?: TransactionBlock,
  ) {
    this.queue = new StepQueue(transaction.connection);
  }

  /** The innermost block around the caller whose transaction passes the test. */
  static find(test: (transaction: WriteTransaction) => boolean): TransactionBlock | undefined {
    return positions.find(({ block }) => test(block.transaction))?.block;
  }

  /** The block that a call of this one's `tx` belongs to. Made inside a savepoint, it is undone with that. */
  get current(): TransactionBlock {
    const around = TransactionBlock.find((it) => it === this.transaction);
    return around?.isWithin(this) ? around : this;
  }

  isWithin(block: TransactionBlock): boolean {
    return this === block || this.outer?.isWithin(block) === true;
  }

  assertOpen(): void {
    if (this.isOpen) return;
    throw new Error(
      "This transaction has ended. Await all its work inside the function given to transaction().",
    );
  }

  /** Runs the block's function, and waits for the steps that it has started. */
  async run<T>(work: () => T | Promise<T>): Promise<T> {
    try {
      return await this.runAt(this.queue, work);
    } finally {
      this.isOpen = false;
    }
  }

  /** Runs a write in its turn, so that it is checked against what the last one left. */
  addWrite<T>(write: () => Promise<T>): Promise<T> {
    return this.addStep(this.queue, "write", () =>
      this.runAt(new StepQueue(this.transaction.connection), write),
    );
  }

  /** Runs a savepoint in its turn. Two that overlapped would undo each other's writes. */
  addSavepoint<T>(savepoint: () => Promise<T>): Promise<T> {
    const queue = positions.find(({ block }) => block === this)?.queue ?? this.queue;
    return this.addStep(queue, "savepoint", savepoint);
  }

  private addStep<T>(queue: StepQueue, kind: StepKind, step: () => Promise<T>): Promise<T> {
    return queue.add(kind, () => {
      this.assertOpen();
      this.transaction.assertNotFailed();
      return step();
    });
  }

  private runAt<T>(queue: StepQueue, work: () => T | Promise<T>): Promise<T> {
    return positions.run({ block: this, queue }, async () => {
      try {
        return await work();
      } finally {
        await queue.settled();
      }
    });
  }
}
