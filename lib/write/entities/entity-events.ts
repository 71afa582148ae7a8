import { isListenedTo, type WriteEvent } from "../../model/listeners";
import type { Model } from "../../model/model";
import type { WriteTransaction } from "../transaction/write-transaction";
import type { StoredRow } from "./stored-row";

/** TypeORM's `Broadcaster.broadcast`, without the types of each event's arguments. */
type Broadcast = (...parameters: unknown[]) => Promise<void>;

/**
 * Calls TypeORM's entity listeners and subscribers before and after one kind of write, with the
 * arguments that TypeORM's own `save` gives them.
 */
export class EntityEvents {
  /** Whether the model has an entity listener or a subscriber for the event. */
  readonly hasListeners: boolean;

  constructor(
    private readonly transaction: WriteTransaction,
    private readonly model: Model,
    readonly event: WriteEvent,
  ) {
    const { dataSource } = transaction.operation.runtime.database;
    this.hasListeners = isListenedTo(dataSource, model, event);
  }

  /**
   * Broadcasts the event for all rows in one tick, as TypeORM does. `getArguments` returns a row's
   * entity, followed by the event's other arguments.
   */
  async broadcast<T>(
    timing: "Before" | "After",
    rows: readonly T[],
    getArguments: (row: T) => unknown[],
  ): Promise<void> {
    if (!this.hasListeners) return;
    const { broadcaster } = this.transaction.runner;
    const broadcast = broadcaster.broadcast.bind(broadcaster) as Broadcast;
    const eventName = `${timing}${this.event}`;
    const calls = rows.map((row) =>
      broadcast(eventName, this.model.metadata, ...getArguments(row)),
    );

    // Wait for all listeners even if one fails. One that was still running would send its
    // statements after the rollback.
    const outcomes = await Promise.allSettled(calls);
    const failure = outcomes.find((outcome) => outcome.status === "rejected");
    if (failure) throw failure.reason;
  }
}

/** Returns the arguments of TypeORM's events for a removal, a soft delete and a restore. */
export function getRemovalArguments({ model, entity, databaseEntity }: StoredRow): unknown[] {
  const entityId = model.metadata.getEntityIdMap(databaseEntity);
  return [entity, databaseEntity, entityId];
}
