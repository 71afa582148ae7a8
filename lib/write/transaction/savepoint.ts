import { isAborted } from "../../sql/connection/write-connection";
import { explainAfterRollback } from "../failure/explain-failure";
import { TransactionBlock, type WriteTransaction } from "./write-transaction";

// Savepoints end in the reverse order of their start, and PostgreSQL takes the latest of a name.
const START = "SAVEPOINT fresnel_savepoint";
const RELEASE = "RELEASE SAVEPOINT fresnel_savepoint";
const ROLL_BACK = "ROLLBACK TO SAVEPOINT fresnel_savepoint";

/** Runs `work` as a part of the open transaction. Its failure undoes that part alone. */
export function runInSavepoint<T>(
  outer: TransactionBlock,
  work: (block: TransactionBlock) => T | Promise<T>,
): Promise<T> {
  return outer.addSavepoint(async () => {
    const { transaction } = outer;
    const block = new TransactionBlock(transaction, outer);
    const forgetWrites = rememberWrites(transaction);
    const savepoint = { block, hasOuterWrites: false };
    transaction.savepoints.push(savepoint);
    try {
      await transaction.send(START);
      try {
        const result = await block.run(() => work(block));
        await assertSucceeded(transaction);
        await transaction.send(RELEASE);
        for (const announcement of block.announcements) outer.announcements.push(announcement);
        return result;
      } catch (error) {
        await rollBack(transaction, error);
        if (savepoint.hasOuterWrites) transaction.failure = { error: lostWritesError(error) };
        else forgetWrites();
        throw await explainAfterRollback(transaction, error);
      }
    } finally {
      transaction.savepoints.pop();
    }
  });
}

/** Throws if a write or a statement has failed, even one whose error was caught. */
export async function assertSucceeded(transaction: WriteTransaction): Promise<void> {
  transaction.assertNotFailed();
  if (await isAborted(transaction.runner)) {
    throw new Error("A statement failed inside the transaction, so it cannot commit.");
  }
}

async function rollBack(transaction: WriteTransaction, cause: unknown): Promise<void> {
  try {
    await transaction.send(ROLL_BACK);
    await transaction.send(RELEASE);
    transaction.failure = undefined;
  } catch {
    // The savepoint's writes may still stand, so nothing must commit.
    transaction.failure = { error: cause };
    throw cause;
  }
}

/** Gives the function that makes the transaction forget what it learns of writes from now on. */
function rememberWrites({ created, accepted }: WriteTransaction): () => void {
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
    "A savepoint that failed also undid a write that its outer transaction made meanwhile, so that cannot commit. " +
      "Await the savepoint before you use the outer tx.manager.",
    { cause },
  );
}
