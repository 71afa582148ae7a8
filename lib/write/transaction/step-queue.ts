import type { TransactionConnection } from "../../sql/connection/transaction-connection";
import { waitForTurn } from "../../sql/pool/pooled-runner";

export type StepKind = "write" | "savepoint";

/** Runs the writes and savepoints of a transaction one after another. */
export class StepQueue {
  private last: Promise<unknown> = Promise.resolve();
  private savepoints = 0;

  constructor(private readonly connection: TransactionConnection) {}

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
    const { connection } = this;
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
