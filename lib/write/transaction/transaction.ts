import type { EntityManager } from "typeorm";
import { suggest } from "../../errors/schema-error";
import type { Class } from "../../metadata/annotations";
import { getLoader, type Id, type Loader, requireModel } from "../../read/loader";
import { Operation } from "../../read/operation";
import { isPlainObject } from "../../util/collections";
import { writeRows } from "../write-rows";
import { runInTransaction } from "./run-transaction";
import { runInSavepoint } from "./savepoint";
import { toWriteRequest, type WriteCall } from "./transaction-request";
import { TransactionBlock } from "./write-transaction";

/**
 * Writes inside one transaction. An input has the same shape as the generated input types,
 * including nested operations, and may also set columns that clients cannot. Policies and rules
 * apply as they do to a generated mutation.
 */
export interface Transaction {
  /** TypeORM's manager for this transaction. It bypasses all policies and rules. */
  readonly manager: EntityManager;
  create<T extends object>(target: Class<T>, input: object): Promise<T>;
  update<T extends object>(target: Class<T>, id: Id, input: object): Promise<T>;
  upsert<T extends object>(target: Class<T>, input: object): Promise<T>;
  /** Soft-deletes a row of a model with a `@DeleteDateColumn`, and removes any other row. */
  delete<T extends object>(target: Class<T>, id: Id): Promise<T>;
  /** Like `loader(context, target)`, but it sees this transaction's writes. */
  loader<T extends object>(target: Class<T>): Loader<T>;
  /**
   * Runs the listener after the commit, and never after a rollback. Its failure goes to `onError`.
   */
  afterCommit(listener: () => unknown): void;
}

/** The options of `transaction`. */
export interface TransactionOptions {
  /**
   * How the transaction behaves when it starts inside another one.
   *
   * - `"independent"`, the default: it takes a connection of its own, and commits on its own.
   * - `"savepoint"`: it is part of the outer transaction. It sees the outer one's writes and
   *   commits with it, and its failure undoes only its own writes.
   */
  readonly nested?: "independent" | "savepoint";
}

const NESTED_VALUES: readonly string[] = ["independent", "savepoint"];

/**
 * Runs `work` in the same kind of transaction as a generated mutation. It commits when `work`
 * returns, and rolls back if `work` throws.
 *
 * @example
 * return transaction(context, async (tx) => {
 *   const post = await tx.create(Post, input);
 *   tx.afterCommit(() => notifyFollowers(post));
 *   return post;
 * });
 */
export async function transaction<T>(
  context: object,
  work: (tx: Transaction) => T | Promise<T>,
  options: TransactionOptions = {},
): Promise<T> {
  checkOptions(options);
  const operation = Operation.getByContext(context, "transaction()");
  if (options.nested === "savepoint") {
    const outer = findOuterBlock(operation);
    if (outer) return runInSavepoint(outer, (block) => work(createTx(block)));
  }
  return runInTransaction(operation, async ({ block, connection }) => {
    // The app's code may have effects of its own, so it runs only once the transaction is open.
    await connection.flush();
    return work(createTx(block));
  });
}

function checkOptions(options: unknown): void {
  if (!isPlainObject(options)) {
    throw new TypeError("The options of transaction() must be an object.");
  }

  const { nested = "independent", ...otherOptions } = options;
  const [unknownName] = Object.keys(otherOptions);
  if (unknownName !== undefined) {
    const suggestion = suggest(unknownName, ["nested"]);
    throw new TypeError(`transaction() has no option "${unknownName}". ${suggestion}`);
  }
  if (!NESTED_VALUES.includes(nested as string)) {
    const given = String(nested);
    const suggestion = suggest(given, NESTED_VALUES);
    throw new TypeError(`transaction()'s option nested cannot be "${given}". ${suggestion}`);
  }
}

/** Finds the open transaction or savepoint on the same data source that the caller runs in. */
function findOuterBlock({ runtime, viewer }: Operation): TransactionBlock | undefined {
  const { dataSource } = runtime.database;
  const outer = TransactionBlock.findEnclosing(
    (candidate) => candidate.operation.runtime.database.dataSource === dataSource,
  );
  if (!outer) return undefined;

  const outerOperation = outer.transaction.operation;
  const isSameSchema = outerOperation.runtime === runtime;
  const isSameContext = outerOperation.viewer.context === viewer.context;
  if (isSameSchema && isSameContext) return outer;
  // Joining that transaction would write as another user, under that user's database settings.
  throw new Error(
    "A savepoint cannot join the transaction of another context or schema. " +
      "Pass the context that the outer one got.",
  );
}

/** Creates the `tx` object that the app's function receives. */
function createTx(block: TransactionBlock): Transaction {
  const session = block.transaction;
  return {
    manager: session.runner.manager,
    create: (target, input) => write(block, { kind: "create", target, input }),
    update: (target, id, input) => write(block, { kind: "update", target, id, input }),
    upsert: (target, input) => write(block, { kind: "upsert", target, input }),
    delete: (target, id) => write(block, { kind: "delete", target, id }),
    loader: (target) => getLoader(session, requireModel(session.operation, target)),
    afterCommit(listener): void {
      const activeBlock = block.getActiveBlock();
      activeBlock.assertOpen();
      activeBlock.afterCommitListeners.push(listener);
    },
  };
}

function write<T extends object>(block: TransactionBlock, call: WriteCall): Promise<T> {
  const session = block.transaction;
  return block.getActiveBlock().enqueueWrite(async () => {
    const request = toWriteRequest(session.operation, call);
    const [row] = await writeRows(session, request, { isOnlyWrite: false });
    const { entity } = row!;
    if (call.kind === "delete") session.operation.deletedEntities.add(entity);
    return entity as T;
  });
}
