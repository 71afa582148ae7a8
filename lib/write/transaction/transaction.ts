import type { EntityManager } from "typeorm";
import { suggest } from "../../errors/schema-error";
import type { Class } from "../../metadata/annotations";
import { MUTATION } from "../../metadata/write-records";
import { getLoader, type Id, type Loader, requireModel } from "../../read/loader";
import { Operation } from "../../read/operation";
import { isPlainObject } from "../../util/collections";
import { findVersionMember, getInputFields } from "../input/input-fields";
import { getUpsertParts, type Input, parseId } from "../input/row-keys";
import type { WriteRequest } from "../plan/plan-roots";
import { writeRows } from "../write-rows";
import { runInTransaction } from "./run-transaction";
import { runInSavepoint } from "./savepoint";
import { TransactionBlock } from "./write-transaction";

/**
 * Writes inside one transaction. An input has the form of the generated input types, nested operations included, and
 * may also give columns that clients cannot. Policies and rules apply as they do to a generated mutation.
 */
export interface Transaction {
  /** TypeORM's manager for this transaction. What is done through it passes no policy and no rule. */
  readonly manager: EntityManager;
  create<T extends object>(target: Class<T>, input: object): Promise<T>;
  update<T extends object>(target: Class<T>, id: Id, input: object): Promise<T>;
  upsert<T extends object>(target: Class<T>, input: object): Promise<T>;
  /** Soft-deletes a row of a model with a `@DeleteDateColumn`, and removes any other. */
  delete<T extends object>(target: Class<T>, id: Id): Promise<T>;
  /** Like `loader(context, target)`, but it sees this transaction's writes. */
  loader<T extends object>(target: Class<T>): Loader<T>;
  /** Runs the listener after the commit, and never after a rollback. Its failure goes to `onError`. */
  afterCommit(listener: () => unknown): void;
}

/** The options of `transaction`. */
export interface TransactionOptions {
  /**
   * What the transaction is when it starts inside another. An `"independent"` one, the default, takes a connection of
   * its own and commits on its own. A `"savepoint"` is a part of the outer one: it sees its writes and commits with
   * it, and its failure undoes only its own writes.
   */
  readonly nested?: "independent" | "savepoint";
}

const NESTINGS: readonly string[] = ["independent", "savepoint"];

/**
 * Runs `work` in a transaction like a generated mutation's. It commits when `work` returns, and rolls back if it throws.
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
  const operation = Operation.ofContext(context, "transaction()");
  const outer = options.nested === "savepoint" ? findOuterBlock(operation) : undefined;
  if (outer) return runInSavepoint(outer, (block) => work(publicFace(block)));
  return runInTransaction(operation, ({ block }) => work(publicFace(block)));
}

function checkOptions(options: unknown): void {
  if (!isPlainObject(options)) {
    throw new TypeError("The options of transaction() must be an object.");
  }
  const { nested = "independent", ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new TypeError(
      `transaction() has no option "${unknown}". ${suggest(unknown, ["nested"])}`,
    );
  }
  if (!NESTINGS.includes(nested as string)) {
    throw new TypeError(
      `transaction()'s option nested cannot be "${String(nested)}". ${suggest(String(nested), NESTINGS)}`,
    );
  }
}

/** The open transaction or savepoint on the same database that the caller runs in. */
function findOuterBlock({ runtime, viewer }: Operation): TransactionBlock | undefined {
  const { dataSource } = runtime.database;
  const outer = TransactionBlock.find(
    ({ operation }) => operation.runtime.database.dataSource === dataSource,
  );
  if (!outer) return undefined;
  const { operation } = outer.transaction;
  if (operation.runtime === runtime && operation.viewer.context === viewer.context) return outer;
  // Joining it would write as another user, under that one's database settings.
  throw new Error(
    "A savepoint cannot join the transaction of another context or schema. Pass the context that the outer one got.",
  );
}

function publicFace(block: TransactionBlock): Transaction {
  const open = block.transaction;
  return {
    manager: open.runner.manager,
    create: (target, input) => write(block, "create", target, undefined, input),
    update: (target, id, input) => write(block, "update", target, id, input),
    upsert: (target, input) => write(block, "upsert", target, undefined, input),
    delete: (target, id) => write(block, "delete", target, id, undefined),
    loader: (target) => getLoader(open, requireModel(open.operation, target)),
    afterCommit(listener): void {
      const { current } = block;
      current.assertOpen();
      current.announcements.push(listener);
    },
  };
}

function write<T extends object>(
  block: TransactionBlock,
  kind: WriteRequest["kind"],
  target: Class<T>,
  id: Id | undefined,
  input: object | undefined,
): Promise<T> {
  const open = block.transaction;
  return block.current.addWrite(async () => {
    const request = requestFor(open.operation, kind, target, id, input as Input | undefined);
    const [row] = await writeRows(open, request, { isOnlyWrite: false });
    if (kind === "delete") open.operation.deletedEntities.add(row!.entity);
    return row!.entity as T;
  });
}

function requestFor(
  operation: Operation,
  kind: WriteRequest["kind"],
  target: Class,
  id: Id | undefined,
  input: Input | undefined,
): WriteRequest {
  const model = requireModel(operation, target);
  const fields = getInputFields(model);
  const declared = MUTATION.all({ target }).find(
    (it) => it.kind === "upsert" && it.options.name === undefined,
  )?.options.by;
  const by =
    kind === "upsert"
      ? getUpsertParts(model, declared === undefined ? undefined : [declared].flat())
      : [];
  if (kind === "upsert" ? by.length === 0 : kind !== "create" && model.key.length === 0) {
    throw new Error(`${target.name} has no key to ${kind} by.`);
  }
  const names = [
    ...fields,
    ...by.filter((part) => part.source === "id"),
    findVersionMember(model),
  ].flatMap((it) => it?.name ?? []);
  const unknown = Object.keys(input ?? {}).find(
    (name) => input![name] !== undefined && !names.includes(name),
  );
  if (unknown !== undefined) {
    throw new Error(
      `The input of ${target.name} has no field "${unknown}". ${suggest(unknown, names)}`,
    );
  }
  const key = kind === "update" || kind === "delete" ? parseId(model, id, "id") : undefined;
  return { kind, model, fields, by, items: [{ path: "input", key, input }] };
}
