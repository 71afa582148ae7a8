import { setTimeout } from "node:timers/promises";
import { getDialect } from "../../dialect/get-dialect";
import { reportSafely } from "../../errors/mask-error";
import type { Operation } from "../../read/operation";
import { StoredFiles } from "../../validation/files/store-files";
import { explainAfterRollback, isRetryable } from "../failure/explain-failure";
import { assertSucceeded } from "./savepoint";
import { TransactionSemaphore } from "./transaction-semaphore";
import { type AfterCommitListener, WriteTransaction } from "./write-transaction";

type Work<T> = (transaction: WriteTransaction) => T | Promise<T>;

interface Outcome<T> {
  readonly result: T;
  readonly afterCommitListeners: readonly AfterCommitListener[];
}

/**
 * For how many milliseconds a transaction waits for a permit if its request has another one open.
 */
const PERMIT_TIMEOUT_WITH_OPEN_TRANSACTION = 1000;

/** The longest pause before the first retry, in milliseconds. It doubles with each retry. */
const INITIAL_BACKOFF = 10;

const openTransactionCounts = new WeakMap<Operation, number>();

/**
 * Runs `work` in a transaction, commits, and then calls the after-commit listeners.
 *
 * After a deadlock or a lost race, it runs `work` again, up to `retries` times. If `retries` is not
 * 0, it also runs `work` again after other requests left it no memory. So with `retries`, `work`
 * must have no effects outside the database.
 */
export async function runInTransaction<T>(
  operation: Operation,
  work: Work<T>,
  retries = 0,
): Promise<T> {
  const { database, onError } = operation.runtime;
  await operation.viewer.findAllUsers();
  const files = new StoredFiles();

  function attempt(): Promise<Outcome<T>> {
    return runWithPermit(operation, () => runAndCommit(operation, files, work));
  }

  function attemptWithRetries(): Promise<Outcome<T>> {
    return retry(attempt, retries);
  }

  // An outer transaction would keep its locks while this one waits for memory.
  const canWaitForMemory = retries > 0 && !database.connections.isInsideTransaction();
  let outcome: Outcome<T>;
  try {
    if (canWaitForMemory) outcome = await operation.size.retryIfOutOfMemory(attemptWithRetries);
    else outcome = await attemptWithRetries();
  } finally {
    await files.discardUndone(onError);
  }

  for (const listener of outcome.afterCommitListeners) {
    // The promise also captures an error that the listener throws synchronously.
    const call = new Promise((resolve) => resolve(listener()));
    await call.catch((error: unknown) => reportSafely(error, onError));
  }
  return outcome.result;
}

async function retry<T>(attempt: () => Promise<T>, retries: number): Promise<T> {
  for (let retryCount = 0; ; retryCount++) {
    try {
      return await attempt();
    } catch (error) {
      if (retryCount >= retries || !isRetryable(error)) throw error;
      const maxBackoff = INITIAL_BACKOFF * 2 ** retryCount;
      await setTimeout(Math.random() * maxBackoff);
    }
  }
}

function runWithPermit<T>(operation: Operation, attempt: () => Promise<T>): Promise<T> {
  const { database } = operation.runtime;
  // An inner transaction must not wait, because the outer one keeps its permit until this one ends.
  if (database.connections.isInsideTransaction()) return attempt();

  const semaphore = TransactionSemaphore.of(database);
  const openCount = openTransactionCounts.get(operation) ?? 0;
  if (openCount > 0) {
    // Another transaction of the request may be waiting for this one, even if it did not start it.
    const timeout = PERMIT_TIMEOUT_WITH_OPEN_TRANSACTION;
    return semaphore.run(attempt, { timeout, onTimeout: "exceedLimit" });
  }
  const { timeout } = database.connections;
  return semaphore.run(attempt, { timeout, onTimeout: "fail" });
}

/** One attempt: takes a connection, runs `work` in a transaction, and commits or rolls back. */
function runAndCommit<T>(
  operation: Operation,
  files: StoredFiles,
  work: Work<T>,
): Promise<Outcome<T>> {
  const { database } = operation.runtime;
  const connection = database.connections.createTransaction();
  const transaction = new WriteTransaction(operation, connection, files);
  const { runner } = transaction;

  return connection.use(async () => {
    let outcome: Outcome<T> | undefined;
    try {
      await transaction.start();
      const result = await runWork(transaction, work);
      await assertSucceeded(transaction);
      outcome = { result, afterCommitListeners: transaction.afterCommitListeners };
      await connection.commit();
      return outcome;
    } catch (error) {
      const hasCommitted = transaction.hasSentCommit && !runner.isTransactionActive;
      if (outcome && hasCommitted) {
        // A subscriber failed after the commit. The client must not conclude that the write failed.
        reportSafely(error, operation.runtime.onError);
        return outcome;
      }

      const mayHaveCommitted =
        transaction.hasSentCommit && !getDialect(database).driver.wasRejected(error);
      if (!mayHaveCommitted) files.undoAfter(0);
      await connection.rollBack();
      connection.assertNotAborted();
      throw await explainAfterRollback(transaction, error);
    }
  });
}

/** Runs `work`, and meanwhile counts the transaction as open for its operation. */
async function runWork<T>(transaction: WriteTransaction, work: Work<T>): Promise<T> {
  addToOpenCount(transaction.operation, 1);
  try {
    return await transaction.block.run(() => work(transaction));
  } finally {
    addToOpenCount(transaction.operation, -1);
  }
}

function addToOpenCount(operation: Operation, change: number): void {
  const count = openTransactionCounts.get(operation) ?? 0;
  openTransactionCounts.set(operation, count + change);
}
