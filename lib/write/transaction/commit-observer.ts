import type { DataSource, EntitySubscriberInterface, QueryRunner } from "typeorm";
import type { Driver } from "../../dialect/driver";
import { getDialect, getParser } from "../../dialect/get-dialect";
import { type ErrorReporter, reportSafely } from "../../errors/mask-error";
import type { Effect } from "../../sql/parse/statement-effects";
import type { TableWrite } from "../../sql/parse/written-tables";
import { getOrCreate } from "../../util/collections";
import { ChangeSet, PendingChanges } from "./pending-changes";

/**
 * Receives the items of one committed transaction, in order. The write awaits the listener while it
 * still holds its connection, so a listener that waits for another connection could exhaust the
 * pool.
 */
export type CommitListener<T> = (items: readonly T[]) => unknown;

/**
 * Keeps an item until the runner's outermost transaction commits. Outside a transaction, it calls
 * the listener at once and returns a promise for that call.
 */
export type Defer<T> = (runner: QueryRunner, item: T) => Promise<void> | undefined;

interface Channel {
  readonly listener: CommitListener<never>;
  readonly onError: ErrorReporter;
}

interface DeferredItem {
  readonly channel: Channel;
  readonly item: unknown;
}

type AfterQueryEvent = Parameters<NonNullable<EntitySubscriberInterface["afterQuery"]>>[0];

const observers = new WeakMap<DataSource, CommitObserver>();

/**
 * Notifies features of a data source's committed writes. It parses the statements, because
 * TypeORM's transaction and entity events are not reliable: they miss relation builders and raw
 * SQL, and they report a `COMMIT` that rolled back as a commit.
 */
export class CommitObserver {
  private readonly pendingByRunner = new WeakMap<QueryRunner, PendingChanges<DeferredItem>>();
  private readonly tableChannels: Channel[] = [];
  private readonly subscriber: EntitySubscriberInterface = {
    afterQuery: (event) => this.handleQuery(event),
  };

  private readonly driver: Driver;

  private constructor(private readonly dataSource: DataSource) {
    this.driver = getDialect({ dataSource }).driver;
  }

  /** Returns the data source's one observer. Until the first call, statements have no overhead. */
  static of(dataSource: DataSource): CommitObserver {
    const observer = getOrCreate(observers, dataSource, () => new CommitObserver(dataSource));
    observer.attach();
    return observer;
  }

  /**
   * Adds the observer's subscriber to the data source, and returns whether it was missing. It goes
   * missing when the data source is initialized again, because that replaces all subscribers.
   */
  attach(): boolean {
    const { subscribers } = this.dataSource;
    if (subscribers.includes(this.subscriber)) return false;
    // It goes first, because a subscriber that throws keeps the event from those after it.
    subscribers.unshift(this.subscriber);
    return true;
  }

  /**
   * Returns a function that defers items until the commit, and then passes them to `listener`. The
   * items of a savepoint or transaction that rolls back are dropped.
   *
   * @example
   * const defer = CommitObserver.of(dataSource).createChannel<Change>(publish, onError);
   * dataSource.subscribers.push({
   *   afterInsert: (event) => defer(event.queryRunner, toChange(event)),
   * });
   */
  createChannel<T>(listener: CommitListener<T>, onError: ErrorReporter): Defer<T> {
    const channel: Channel = { listener, onError };
    return (runner, item) => {
      const changes = this.getPending(runner).innermost;
      if (!changes) return notifyChannel(channel, [item]);
      changes.items.push({ channel, item });
      return undefined;
    };
  }

  /**
   * Registers a listener for the tables that each commit wrote, or may have written. It runs before
   * the listeners of deferred items.
   */
  onTablesWritten(listener: CommitListener<TableWrite>, onError: ErrorReporter): void {
    this.tableChannels.push({ listener, onError });
  }

  /**
   * Records writes that no statement's text shows. They become part of the runner's transaction.
   * Without a transaction, they count as committed.
   */
  async recordWrites(
    runner: QueryRunner | undefined,
    writes: readonly TableWrite[],
  ): Promise<void> {
    const committed = new ChangeSet<DeferredItem>();
    const openChanges = runner ? this.getPending(runner).innermost : undefined;
    const changes = openChanges ?? committed;
    changes.addWrites(writes);
    await this.notifyListeners(committed);
  }

  private getPending(runner: QueryRunner): PendingChanges<DeferredItem> {
    return getOrCreate(this.pendingByRunner, runner, () => {
      const pending = new PendingChanges<DeferredItem>();
      // The transaction may have begun before this observer was attached.
      if (runner.isTransactionActive) pending.begin();
      return pending;
    });
  }

  private handleQuery(event: AfterQueryEvent): Promise<void> | undefined {
    const effects = getParser(this.dataSource).parseEffects(String(event.query));
    if (effects.length === 0) return undefined;

    const pending = this.getPending(event.queryRunner);
    const committed = new ChangeSet<DeferredItem>();
    if (event.success) {
      const actualEffects = wasRolledBack(event.rawResults) ? effects.map(toRollback) : effects;
      for (const effect of actualEffects) pending.apply(effect, committed);
    } else if (effects.length === 1 && this.driver.wasRejected(event.error)) {
      pending.applyRejected(effects);
    } else {
      pending.applyUnknownOutcome(effects, committed);
    }

    if (committed.isEmpty) return undefined;
    return this.notifyListeners(committed);
  }

  private async notifyListeners({ writes, items }: ChangeSet<DeferredItem>): Promise<void> {
    if (writes.size > 0) {
      const calls = this.tableChannels.map((channel) =>
        notifyChannel(channel, [...writes.values()]),
      );
      await Promise.all(calls);
    }

    const itemsByChannel = new Map<Channel, unknown[]>();
    for (const { channel, item } of items) {
      getOrCreate(itemsByChannel, channel, () => []).push(item);
    }

    const calls: Promise<void>[] = [];
    for (const [channel, channelItems] of itemsByChannel) {
      calls.push(notifyChannel(channel, channelItems));
    }
    await Promise.all(calls);
  }
}

/** If a statement has failed in a transaction, `COMMIT` rolls back and reports no error. */
function wasRolledBack(result: unknown): boolean {
  return (result as { command?: string } | undefined)?.command === "ROLLBACK";
}

/** Turns a commit into a rollback, and leaves any other effect as it is. */
function toRollback(effect: Effect): Effect {
  if (effect.kind !== "commit") return effect;
  return { ...effect, kind: "rollback" };
}

/** Reports a listener's error instead of throwing it, because the write itself has succeeded. */
async function notifyChannel(
  { listener, onError }: Channel,
  items: readonly unknown[],
): Promise<void> {
  try {
    await listener(items as readonly never[]);
  } catch (error) {
    reportSafely(error, onError);
  }
}
