import { isListenedTo, type WriteEvent } from "../../model/listeners";
import type { Model } from "../../model/model";
import type { WriteTransaction } from "../transaction/write-transaction";
import type { StoredRow } from "./stored-row";

/** Calls TypeORM's entity listeners and subscribers around one kind of write, with what its own `save` gives them. */
export class EntityEvents {
  readonly isHeard: boolean;

  constructor(
    private readonly transaction: WriteTransaction,
    private readonly model: Model,
    readonly event: WriteEvent,
  ) {
    this.isHeard = isListenedTo(transaction.operation.runtime.database.dataSource, model, event);
  }

  /** `argumentsOf` gives the entity, and what else the event has. All rows are told in one tick, as by TypeORM. */
  async tell<T>(
    moment: "Before" | "After",
    rows: readonly T[],
    argumentsOf: (row: T) => unknown[],
  ): Promise<void> {
    if (!this.isHeard) return;
    const { broadcaster } = this.transaction.runner;
    const broadcast = broadcaster.broadcast.bind(broadcaster) as (
      ...parameters: unknown[]
    ) => Promise<void>;
    const calls = rows.map((row) =>
      broadcast(`${moment}${this.event}`, this.model.metadata, ...argumentsOf(row)),
    );
    // A listener that is still running would otherwise send its statements after the rollback.
    const failed = (await Promise.allSettled(calls)).find(
      (outcome) => outcome.status === "rejected",
    );
    if (failed) throw failed.reason;
  }
}

/** What the events of a removal, a soft delete and a restore have. */
export function getRemovalArguments({ model, entity, databaseEntity }: StoredRow): unknown[] {
  return [entity, databaseEntity, model.metadata.getEntityIdMap(databaseEntity)];
}
