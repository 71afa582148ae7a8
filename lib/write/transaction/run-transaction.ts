import { setTimeout } from "node:timers/promises";
import type { QueryRunner } from "typeorm";
import { reportSafely } from "../../errors/mask-error";
import type { Operation } from "../../read/operation";
import {
  isInsideTransaction,
  TransactionConnection,
} from "../../sql/connection/transaction-connection";
import { abandonTransaction } from "../../sql/connection/write-connection";
import { findDatabaseError } from "../../sql/database-errors";
import { wasRefused } from "../../sql/parse/written-tables";
import { getConnectionTimeout } from "../../sql/pool/pooled-runner";
import { StoredFiles } from "../../validation/files/store-files";
import { explainAfterRollback, isRetryable } from "../failure/explain-failure";
import { assertSucceeded } from "./savepoint";
import { TransactionSemaphore } from "./transaction-semaphore";
import { WriteTransaction } from "./write-transaction";

type Work<T> = (transaction: WriteTransaction) => T | Promise<T>;

interface Outcome<T> {
  readonly result: T;
  readonly announcements: WriteTransaction["announcements"];
}

/** For how many milliseconds a transaction waits for room while its request has another one open. */
const WAIT_BESIDE_OWN = 1000;

/** How many transactions each operation has open. */
const openCounts = new WeakMap<Operation, number>();

/**
 * Runs `work` in a transaction, and then its announcements. After a deadlock or a lost race, it runs up to `retries`
 * times more, and also after finding no memory. So with `retries`, `work` must have no effects outside the database.
 */
export async function runInTransaction<T>(
  operation: Operation,
  work: Work<T>,
  retries = 0,
): Promise<T> {
  const { database, onError } = operation.runtime;
  await operation.viewer.findAllUsers();
  const files = new StoredFiles();
  const commit = (): Promise<Outcome<T>> =>
    retry(() => runWithPermit(operation, () => commitOnce(operation, files, work)), retries);
  // An outer transaction would keep its locks during the wait for memory.
  const canWait = retries > 0 && !isInsideTransaction(database);
  let outcome: Outcome<T>;
  try {
    outcome = await (canWait ? operation.size.repeatWithRoom(commit) : commit());
  } finally {
    await files.discardUndone(onError);
  }
  for (const announce of outcome.announcements) {
    await new Promise((resolve) => resolve(announce())).catch((error: unknown) =>
      reportSafely(error, onError),
    );
  }
  return outcome.result;
}

async function retry<T>(attempt: () => Promise<T>, retries: number): Promise<T> {
  for (let count = 0; ; count++) {
    try {
      return await attempt();
    } catch (error) {
      if (count >= retries || !isRetryable(error)) throw error;
      await setTimeout(Math.random() * 10 * 2 ** count);
    }
  }
}

function runWithPermit<T>(operation: Operation, attempt: () => Promise<T>): Promise<T> {
  const { database } = operation.runtime;
  // The outer transaction keeps its place until this one has ended.
  if (isInsideTransaction(database)) return attempt();
  const semaphore = TransactionSemaphore.to(database.dataSource);
  // One that the same request has open may be waiting for this one too, though it did not start it.
  if (openCounts.get(operation)) {
    return semaphore.admit(attempt, { timeout: WAIT_BESIDE_OWN, afterwards: "enter" });
  }
  const timeout = getConnectionTimeout(database.dataSource, database.statementTimeout);
  return semaphore.admit(attempt, { timeout, afterwards: "fail" });
}

function commitOnce<T>(
  operation: Operation,
  files: StoredFiles,
  work: Work<T>,
): Promise<Outcome<T>> {
  const connection = new TransactionConnection(operation.runtime.database);
  const transaction = new WriteTransaction(operation, connection, files);
  const { runner } = transaction;
  return connection.use(async () => {
    let outcome: Outcome<T> | undefined;
    try {
      await transaction.start();
      const result = await whileOpen(transaction, work);
      await assertSucceeded(transaction);
      outcome = { result, announcements: transaction.announcements };
      connection.isCommitting = true;
      await runner.commitTransaction();
      return outcome;
    } catch (error) {
      if (outcome && transaction.hasSentCommit && !runner.isTransactionActive) {
        // A subscriber failed after the commit. The client must not take the write for undone.
        reportSafely(error, operation.runtime.onError);
        return outcome;
      }
      const mayHaveCommitted = transaction.hasSentCommit && !wasRefused(findDatabaseError(error));
      if (!mayHaveCommitted) files.undoAfter(0);
      await rollBack(runner);
      connection.assertHeld();
      throw await explainAfterRollback(transaction, error);
    }
  });
}

async function whileOpen<T>(transaction: WriteTransaction, work: Work<T>): Promise<T> {
  const { operation } = transaction;
  openCounts.set(operation, (openCounts.get(operation) ?? 0) + 1);
  try {
    return await transaction.block.run(() => work(transaction));
  } finally {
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
