import { AsyncScope } from "../../util/async-scope";
import { waitForTurn } from "../../sql/pool/pooled-runner";
import type { WriteTransaction } from "./write-transaction";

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
    this.queue = new StepQueue(transaction);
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
    throw new Error("This transaction has ended. Await all its work inside the function given to transaction().");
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
    return this.addStep(this.queue, "write", () => this.runAt(new StepQueue(this.transaction), write));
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

type StepKind = "write" | "savepoint";

class StepQueue {
  private last: Promise<unknown> = Promise.resolve();
  private savepoints = 0;

  constructor(private readonly transaction: WriteTransaction) {}

  add<T>(kind: StepKind, step: () => Promise<T>): Promise<T> {
    const turn = this.savepoints > 0 ? this.waitBehindSavepoint() : this.last;
    const result = turn.then(step);
    if (kind === "savepoint") this.savepoints++;
    this.last = Promise.allSettled([this.last, result]).then(() => {
      if (kind === "savepoint") this.savepoints--;
    });
    return result;
  }

  async settled(): Promise<void> {
    let awaited: Promise<unknown>;
    do {
      awaited = this.last;
      await awaited;
    } while (awaited !== this.last);
  }

  /** The savepoint's function may be waiting for this very step. */
  private async waitBehindSavepoint(): Promise<void> {
    const { connection } = this.transaction;
    try {
      await waitForTurn(this.last, connection.timeout, () => connection.lastUse);
    } catch {
      throw new Error(
        `A savepoint kept its transaction unused for ${connection.timeout} ms, while other work waited for its turn. ` +
          "Do not let a savepoint wait for a write or a savepoint that was started outside it.",
      );
    }
  }
}
