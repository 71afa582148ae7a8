import { setTimeout } from "node:timers/promises";
import type { QueryRunner } from "typeorm";
import { reportSafely } from "../errors/mask-error";
import type { Interceptor, Operation, Session } from "../read/operation";
import type { Statement } from "../sql/fragment";
import { applySettings } from "../sql/request-settings";
import { abandonTransaction, isAborted } from "../sql/write-connection";
import { Admission } from "./admission";
import { CreatedRows } from "./created-rows";
import { explainFailure, isRetryable } from "./explain-failure";

/** An open transaction. As a session, it is the way by which reads see its writes and take its locks. */
export class WriteTransaction implements Session {
  readonly route: QueryRunner;
  readonly interceptors: readonly Interceptor[];
  /** What is to run after the commit. */
  readonly announcements: (() => unknown)[] = [];
  readonly created = new CreatedRows();
  /** The error of a write that failed halfway. Whoever catches it, the transaction can no longer commit. */
  failure: { readonly error: unknown } | undefined;
  isOpen = true;

  private lastStatement: Promise<unknown> = Promise.resolve();

  constructor(
    readonly operation: Operation,
    readonly runner: QueryRunner,
  ) {
    this.route = runner;
    this.interceptors = [(_, next) => this.inTurn(next), ...operation.interceptors];
    this.created.watch(runner, operation.runtime.graph);
  }

  async start(): Promise<void> {
    const settings = this.operation.databaseSettings;
    await this.runner.startTransaction();
    await applySettings(this.runner, settings);
  }

  /** Undoes a failed transaction and opens another, in which to look for the cause. That one is never committed. */
  async restart(): Promise<void> {
    await this.runner.rollbackTransaction();
    await this.start();
  }

  /** Runs a writing statement, and gives the rows that it returns. */
  async run({ text, values }: Statement): Promise<Record<string, unknown>[]> {
    const { records } = await this.inTurn(() => this.runner.query(text, values as unknown[], true));
    return records as Record<string, unknown>[];
  }

  /** A connection takes one statement at a time. */
  private inTurn<T>(send: () => Promise<T>): Promise<T> {
    const result = this.lastStatement.then(send, send);
    this.lastStatement = result;
    return result;
  }
}

/** How many transactions each operation has open. */
const openCounts = new WeakMap<Operation, number>();

/**
 * Runs `work` in a transaction, and then its announcements. After a deadlock or a lost race, it runs up to `retries`
 * times more, so `work` must then have no effects outside the database.
 */
export async function inTransaction<T>(
  operation: Operation,
  work: (transaction: WriteTransaction) => Promise<T>,
  retries = 0,
): Promise<T> {
  const { database, onError } = operation.runtime;
  await operation.viewer.findAllUsers();
  const attempt = (): Promise<Outcome<T>> => commitOnce(operation, work);
  for (let count = 0; ; count++) {
    try {
      // A transaction that is started inside another would otherwise wait for that one's place.
      const { result, announcements } = await (openCounts.get(operation)
        ? attempt()
        : Admission.to(database.dataSource).admit(attempt));
      for (const announce of announcements)
        await new Promise((resolve) => resolve(announce())).catch((error: unknown) => reportSafely(error, onError));
      return result;
    } catch (error) {
      if (count >= retries || !isRetryable(error)) throw error;
      await setTimeout(Math.random() * 10 * 2 ** count);
    }
  }
}

interface Outcome<T> {
  readonly result: T;
  readonly announcements: WriteTransaction["announcements"];
}

async function commitOnce<T>(
  operation: Operation,
  work: (transaction: WriteTransaction) => Promise<T>,
): Promise<Outcome<T>> {
  const runner = operation.runtime.database.createWriteRunner();
  const transaction = new WriteTransaction(operation, runner);
  let outcome: Outcome<T> | undefined;
  try {
    await transaction.start();
    const result = await whileOpen(transaction, work);
    if (transaction.failure) throw transaction.failure.error;
    if (await isAborted(runner)) throw new Error("A statement failed inside the transaction, so it cannot commit.");
    outcome = { result, announcements: transaction.announcements };
    await runner.commitTransaction();
    return outcome;
  } catch (error) {
    if (outcome && !runner.isTransactionActive && !runner.isReleased) {
      // A subscriber failed after the commit. The client must not take the write for undone.
      reportSafely(error, operation.runtime.onError);
      return outcome;
    }
    await rollBack(runner);
    throw explainFailure(transaction, error);
  } finally {
    await runner.release();
  }
}

async function whileOpen<T>(
  transaction: WriteTransaction,
  work: (transaction: WriteTransaction) => Promise<T>,
): Promise<T> {
  const { operation } = transaction;
  openCounts.set(operation, (openCounts.get(operation) ?? 0) + 1);
  try {
    return await work(transaction);
  } finally {
    transaction.isOpen = false;
    openCounts.set(operation, openCounts.get(operation)! - 1);
  }
}

/** The error that led here is the one to tell, so a connection that is gone adds none. */
async function rollBack(runner: QueryRunner): Promise<void> {
  if (!runner.isTransactionActive) return;
  await runner
    .rollbackTransaction()
    .catch(() => abandonTransaction(runner))
    .catch(() => undefined);
}
