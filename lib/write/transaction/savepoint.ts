import { explainAfterRollback } from "../failure/explain-failure";
import { type Savepoint, TransactionBlock, type WriteTransaction } from "./write-transaction";

type Work<T> = (block: TransactionBlock) => T | Promise<T>;

/**
 * Runs `work` in a savepoint of the open transaction. If it fails, only its own writes are undone.
 */
export function runInSavepoint<T>(outer: TransactionBlock, work: Work<T>): Promise<T> {
  return outer.enqueueSavepoint(() => runAndRelease(outer, work));
}

/** Throws if a write or a statement has failed, even one whose error was caught. */
export async function assertSucceeded(transaction: WriteTransaction): Promise<void> {
  transaction.assertNotFailed();
  if (await transaction.connection.hasFailedStatement()) {
    throw new Error("A statement failed inside the transaction, so it cannot commit.");
  }
}

async function runAndRelease<T>(outer: TransactionBlock, work: Work<T>): Promise<T> {
  const { transaction } = outer;
  const block = new TransactionBlock(transaction, outer);
  const restoreWriteRecords = snapshotWriteRecords(transaction);
  const record = { block, hasOuterWrites: false };
  transaction.savepoints.push(record);
  try {
    const savepoint = await transaction.startSavepoint("fresnel_savepoint");
    try {
      const result = await block.run(() => work(block));
      await assertSucceeded(transaction);
      await savepoint.release();
      for (const listener of block.afterCommitListeners) outer.afterCommitListeners.push(listener);
      return result;
    } catch (error) {
      await rollBack(transaction, savepoint, error);
      if (record.hasOuterWrites) transaction.failure = { error: lostWritesError(error) };
      else restoreWriteRecords();
      throw await explainAfterRollback(transaction, error);
    }
  } finally {
    transaction.savepoints.pop();
  }
}

async function rollBack(
  transaction: WriteTransaction,
  savepoint: Savepoint,
  cause: unknown,
): Promise<void> {
  try {
    await savepoint.rollBack();
    await savepoint.release();
    transaction.failure = undefined;
  } catch {
    // The savepoint's writes may not have been undone, so the transaction must not commit.
    transaction.failure = { error: cause };
    throw cause;
  }
}

/**
 * Returns a function that resets the transaction's records of created rows, stored files and
 * accepted rows to their current state.
 */
function snapshotWriteRecords({ created, accepted }: WriteTransaction): () => void {
  const createdCount = created.count;
  const fileCount = accepted.files.count;
  const rowCount = accepted.rows.length;
  return () => {
    created.undoAfter(createdCount);
    accepted.files.undoAfter(fileCount);
    accepted.rows.length = rowCount;
  };
}

function lostWritesError(cause: unknown): Error {
  return new Error(
    "A savepoint that failed also undid a write that its outer transaction made meanwhile, " +
      "so that cannot commit. Await the savepoint before you use the outer tx.manager.",
    { cause },
  );
}
