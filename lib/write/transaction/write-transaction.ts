import type { QueryRunner } from "typeorm";
import type { RunOptions, TransactionConnection } from "../../dialect/driver";
import { getParser } from "../../dialect/get-dialect";
import type { Interceptor, Operation, Session } from "../../read/operation";
import type { Statement } from "../../sql/fragment";
import { setRunnerSettings } from "../../sql/request-settings";
import { AsyncScope } from "../../util/async-scope";
import type { StoredFiles } from "../../validation/files/store-files";
import type { AcceptedInputs } from "../../validation/validate-input";
import { rethrowLookupError } from "../failure/write-failures";
import { beforeEachStatement } from "./before-each-statement";
import { CreatedRows } from "./created-rows";
import { type StepKind, StepQueue } from "./step-queue";

/** A function to call after the outermost transaction has committed. */
export type AfterCommitListener = () => unknown;

/** A savepoint that has been started. */
export interface Savepoint {
  /** Undoes everything since its start. The savepoint stays open. */
  rollBack(): Promise<void>;
  release(): Promise<void>;
}

/** Each use has its own name, so that one which a failure leaves open cannot hide another's. */
type SavepointName = "fresnel_savepoint" | "fresnel_group" | "fresnel_updates";

interface OpenSavepoint {
  readonly block: TransactionBlock;
  /**
   * Whether code outside the savepoint has written since it started. Rolling the savepoint back
   * undoes those writes too.
   */
  hasOuterWrites: boolean;
}

/**
 * An open transaction. It is also a session: reads that use it run on its connection, so they see
 * its writes, and their locks belong to it.
 */
export class WriteTransaction implements Session {
  readonly runner: QueryRunner;
  readonly connectionTarget: TransactionConnection;
  readonly interceptors: readonly Interceptor[];
  /** The outermost block. */
  readonly block: TransactionBlock;
  /** The listeners to call after the commit. */
  readonly afterCommitListeners: AfterCommitListener[];
  readonly created = new CreatedRows();
  readonly accepted: AcceptedInputs;
  /** The open savepoints, with the innermost last. */
  readonly savepoints: OpenSavepoint[] = [];
  /** The error of a write that failed halfway. It prevents the commit, even if it is caught. */
  failure: { readonly error: unknown } | undefined;
  hasSentCommit = false;

  constructor(
    readonly operation: Operation,
    readonly connection: TransactionConnection,
    files: StoredFiles,
  ) {
    this.runner = connection.runner;
    this.connectionTarget = connection;
    this.interceptors = [
      (_statement, next) => next().catch((error: unknown) => rethrowLookupError(this, error)),
      ...operation.interceptors,
    ];
    this.block = new TransactionBlock(this);
    this.afterCommitListeners = this.block.afterCommitListeners;
    this.accepted = { files, rows: [] };
    this.created.trackInserts(this.runner, operation.runtime);
    beforeEachStatement(this.runner, (text) => this.recordStatement(text));
  }

  /** Begins the transaction, and applies the request's database settings to it. */
  async start(): Promise<void> {
    const settings = this.operation.databaseSettings;
    await this.connection.begin(settings);
    setRunnerSettings(this.runner, settings);
  }

  /**
   * Rolls back a failed transaction and begins another, in which the caller can look for the cause
   * of the failure. The new transaction is never committed.
   */
  async restart(): Promise<void> {
    await this.runner.rollbackTransaction();
    await this.start();
  }

  /** Runs a writing statement, and returns the rows of its RETURNING clause. */
  run(statement: Statement, options?: RunOptions): Promise<Record<string, unknown>[]> {
    return this.connection.write(statement, options);
  }

  /** Starts a savepoint. A name may be used again, because savepoints end in reverse order. */
  async startSavepoint(name: SavepointName): Promise<Savepoint> {
    const { runner } = this;
    await runner.query(`SAVEPOINT ${name}`);
    return {
      rollBack: () => runner.query(`ROLLBACK TO SAVEPOINT ${name}`),
      release: () => runner.query(`RELEASE SAVEPOINT ${name}`),
    };
  }

  /** Throws if the transaction cannot commit, because it was aborted or a write failed. */
  assertNotFailed(): void {
    this.connection.assertNotAborted();
    if (this.failure) throw this.failure.error;
  }

  private recordStatement(text: string): void {
    if (text === "COMMIT" && !this.runner.isReleased) this.hasSentCommit = true;
    if (this.savepoints.length === 0) return;

    const sender = TransactionBlock.findEnclosing((transaction) => transaction === this);
    if (!sender) return;
    const parser = getParser(this.operation.runtime.database.dataSource);
    const isWrite = parser.parseEffects(text).some((effect) => effect.kind === "write");
    if (!isWrite) return;
    for (const savepoint of this.savepoints) {
      if (!sender.isWithin(savepoint.block)) savepoint.hasOuterWrites = true;
    }
  }
}

/** The part of a transaction that some code runs in. */
interface BlockScope {
  readonly block: TransactionBlock;
  /**
   * The queue for savepoints that this code starts. Each write has a queue of its own, because its
   * rules and listeners may start a savepoint while the write is still running.
   */
  readonly queue: StepQueue;
}

const enclosingScopes = new AsyncScope<BlockScope>();

/** A transaction, or a savepoint in one. The writes and savepoints of a block run serially. */
export class TransactionBlock {
  readonly afterCommitListeners: AfterCommitListener[] = [];

  private readonly queue: StepQueue;
  private isOpen = true;

  constructor(
    readonly transaction: WriteTransaction,
    private readonly outer?: TransactionBlock,
  ) {
    this.queue = new StepQueue(transaction.connection);
  }

  /** Finds the innermost block that the caller runs in, among those whose transaction matches. */
  static findEnclosing(
    matches: (transaction: WriteTransaction) => boolean,
  ): TransactionBlock | undefined {
    const scope = enclosingScopes.find(({ block }) => matches(block.transaction));
    return scope?.block;
  }

  /**
   * Returns the block that a call on this block's `tx` belongs to. If the call is made inside a
   * nested savepoint, it belongs to that savepoint and is undone with it.
   */
  getActiveBlock(): TransactionBlock {
    const enclosing = TransactionBlock.findEnclosing(
      (transaction) => transaction === this.transaction,
    );
    if (enclosing?.isWithin(this)) return enclosing;
    return this;
  }

  /** Whether this is the given block, or is nested in it at any depth. */
  isWithin(block: TransactionBlock): boolean {
    if (this === block) return true;
    if (!this.outer) return false;
    return this.outer.isWithin(block);
  }

  assertOpen(): void {
    if (this.isOpen) return;
    throw new Error(
      "This transaction has ended. Await all its work inside the function given to transaction().",
    );
  }

  /** Runs the block's function, waits for the steps that it has started, and closes the block. */
  async run<T>(work: () => T | Promise<T>): Promise<T> {
    try {
      return await this.runInScope(this.queue, work);
    } finally {
      this.isOpen = false;
    }
  }

  /**
   * Runs a write after the earlier steps, so that it is checked against the state that they left.
   */
  enqueueWrite<T>(write: () => Promise<T>): Promise<T> {
    return this.enqueue(this.queue, "write", () => {
      const ownQueue = new StepQueue(this.transaction.connection);
      return this.runInScope(ownQueue, write);
    });
  }

  /**
   * Runs a savepoint after the earlier steps. Two that overlapped would undo each other's writes.
   */
  enqueueSavepoint<T>(savepoint: () => Promise<T>): Promise<T> {
    const scope = enclosingScopes.find(({ block }) => block === this);
    const queue = scope?.queue ?? this.queue;
    return this.enqueue(queue, "savepoint", savepoint);
  }

  private enqueue<T>(queue: StepQueue, kind: StepKind, step: () => Promise<T>): Promise<T> {
    return queue.add(kind, () => {
      this.assertOpen();
      this.transaction.assertNotFailed();
      return step();
    });
  }

  private runInScope<T>(queue: StepQueue, work: () => T | Promise<T>): Promise<T> {
    return enclosingScopes.run({ block: this, queue }, async () => {
      try {
        return await work();
      } finally {
        await queue.drain();
      }
    });
  }
}
