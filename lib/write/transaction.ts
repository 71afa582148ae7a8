import type { EntityManager } from "typeorm";
import { suggest } from "../errors/schema-error";
import type { Class } from "../metadata/annotations";
import { MUTATION } from "../metadata/write-records";
import { type Id, type Loader, loaderIn, modelFor } from "../read/loader";
import { Operation } from "../read/operation";
import { inputFieldsOf, versionOf } from "./input-fields";
import type { WriteRequest } from "./plan-roots";
import { type Input, keyOfId, upsertParts } from "./row-keys";
import { writeRows } from "./write-rows";
import { inTransaction, type WriteTransaction } from "./write-transaction";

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
export async function transaction<T>(context: object, work: (tx: Transaction) => T | Promise<T>): Promise<T> {
  return inTransaction(Operation.ofContext(context, "transaction()"), async (open) => {
    const writes = new Writes(open);
    try {
      return await work(publicFace(open, writes));
    } finally {
      await writes.settled();
    }
  });
}

function publicFace(open: WriteTransaction, writes: Writes): Transaction {
  return {
    manager: open.runner.manager,
    create: (target, input) => writes.add("create", target, undefined, input),
    update: (target, id, input) => writes.add("update", target, id, input),
    upsert: (target, input) => writes.add("upsert", target, undefined, input),
    delete: (target, id) => writes.add("delete", target, id, undefined),
    loader: (target) => loaderIn(open, modelFor(open.operation, target)),
    afterCommit(listener): void {
      assertOpen(open);
      open.announcements.push(listener);
    },
  };
}

function assertOpen({ isOpen }: WriteTransaction): void {
  if (!isOpen)
    throw new Error("This transaction has ended. Await all its work inside the function given to transaction().");
}

/** The writes of one transaction, one after another, so that each is checked against what the last one left. */
class Writes {
  private last: Promise<unknown> = Promise.resolve();

  constructor(private readonly open: WriteTransaction) {}

  add<T extends object>(
    kind: WriteRequest["kind"],
    target: Class<T>,
    id: Id | undefined,
    input: object | undefined,
  ): Promise<T> {
    const result = this.last.then(async () => {
      assertOpen(this.open);
      if (this.open.failure) throw this.open.failure.error;
      const request = this.requestFor(kind, target, id, input as Input | undefined);
      const [row] = await writeRows(this.open, request, { isOnlyWrite: false });
      if (kind === "delete") this.open.operation.deletedEntities.add(row!.entity);
      return row!.entity as T;
    });
    this.last = result.catch(() => undefined);
    return result;
  }

  async settled(): Promise<void> {
    await this.last;
  }

  private requestFor(
    kind: WriteRequest["kind"],
    target: Class,
    id: Id | undefined,
    input: Input | undefined,
  ): WriteRequest {
    const model = modelFor(this.open.operation, target);
    const fields = inputFieldsOf(model);
    const declared = MUTATION.all({ target }).find((it) => it.kind === "upsert" && it.options.name === undefined)
      ?.options.by;
    const by = kind === "upsert" ? upsertParts(model, declared === undefined ? undefined : [declared].flat()) : [];
    if (kind === "upsert" ? by.length === 0 : kind !== "create" && model.key.length === 0) {
      throw new Error(`${target.name} has no key to ${kind} by.`);
    }
    const names = [...fields, ...by.filter((part) => part.source === "id"), versionOf(model)].flatMap(
      (it) => it?.name ?? [],
    );
    const unknown = Object.keys(input ?? {}).find((name) => input![name] !== undefined && !names.includes(name));
    if (unknown !== undefined)
      throw new Error(`The input of ${target.name} has no field "${unknown}". ${suggest(unknown, names)}`);
    const key = kind === "update" || kind === "delete" ? keyOfId(model, id, "id") : undefined;
    return { kind, model, fields, by, items: [{ path: "input", key, input }] };
  }
}
