import type { TransactionConnection } from "../../dialect/driver";
import { waitInQueue } from "../../sql/wait-in-queue";

/** A step of a transaction is one write, or one whole savepoint. */
export type StepKind = "write" | "savepoint";

/** Runs the writes and savepoints of a transaction serially. */
export class StepQueue {
  /** Is fulfilled once all steps that have been added so far have ended. It never rejects. */
  private tail: Promise<unknown> = Promise.resolve();
  private pendingSavepoints = 0;

  constructor(private readonly connection: TransactionConnection) {}

  /** Runs a step after all earlier ones have ended, whether they succeeded or not. */
  add<T>(kind: StepKind, step: () => Promise<T>): Promise<T> {
    const ready = this.pendingSavepoints > 0 ? this.waitBehindSavepoint() : this.tail;
    const result = ready.then(step);
    if (kind === "savepoint") this.pendingSavepoints++;
    this.tail = Promise.allSettled([this.tail, result]).then(() => {
      if (kind === "savepoint") this.pendingSavepoints--;
    });
    return result;
  }

  /** Waits until all steps have ended, including those that are added in the meantime. */
  async drain(): Promise<void> {
    let awaited: Promise<unknown>;
    do {
      awaited = this.tail;
      await awaited;
    } while (awaited !== this.tail);
  }

  /**
   * This wait has a timeout because it can deadlock: the savepoint's function may itself be
   * awaiting the step that is queued behind it.
   */
  private async waitBehindSavepoint(): Promise<void> {
    const { connection } = this;
    try {
      await waitInQueue(this.tail, connection.timeout, () => connection.lastUsedAt);
    } catch {
      throw new Error(
        `A savepoint kept its transaction unused for ${connection.timeout} ms, ` +
          "while other work waited for its turn. " +
          "Do not let a savepoint wait for a write or a savepoint that was started outside it.",
      );
    }
  }
}
