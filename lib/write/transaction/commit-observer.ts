import type { DataSource, EntitySubscriberInterface, QueryRunner } from "typeorm";
import { type ErrorReporter, reportSafely } from "../../errors/mask-error";
import {
  type Effect,
  parseEffects,
  type TableWrite,
  wasRefused,
  wasRolledBack,
} from "../../sql/parse/written-tables";
import { getOrCreate } from "../../util/collections";

/**
 * Hears what one transaction left for it, in order. The write waits for it and still holds its connection, so a listener
 * that waited for another could exhaust the pool.
 */
export type CommitListener<T> = (items: readonly T[]) => unknown;

/** Holds an item until the runner's outermost transaction commits. Outside one, it gives the listener's promise. */
export type Defer<T> = (runner: QueryRunner, item: T) => Promise<void> | undefined;

interface Channel {
  readonly listener: CommitListener<never>;
  readonly onError: ErrorReporter;
}

/** What a transaction, or a savepoint in it, has gathered. */
interface Level {
  readonly savepoint: string | undefined;
  readonly writes: Map<string, TableWrite>;
  readonly items: (readonly [Channel, unknown])[];
}

type AfterQuery = Parameters<NonNullable<EntitySubscriberInterface["afterQuery"]>>[0];

const observers = new WeakMap<DataSource, CommitObserver>();

/**
 * How features learn of a data source's writes. It follows the statements, not TypeORM's transaction and entity events:
 * those miss relation builders and raw SQL, and announce a `COMMIT` that rolled back.
 */
export class CommitObserver {
  private readonly transactions = new WeakMap<QueryRunner, Level[]>();
  private readonly tableChannels: Channel[] = [];
  private readonly subscriber: EntitySubscriberInterface = {
    afterQuery: (event) => this.follow(event),
  };

  private constructor(private readonly dataSource: DataSource) {}

  /** The data source's one observer. Until a feature asks for it, statements pay nothing. */
  static of(dataSource: DataSource): CommitObserver {
    const observer = getOrCreate(observers, dataSource, () => new CommitObserver(dataSource));
    observer.attach();
    return observer;
  }

  /** Initializing a data source again replaces its subscribers. Tells whether this one had to be added. */
  attach(): boolean {
    const { subscribers } = this.dataSource;
    if (subscribers.includes(this.subscriber)) return false;
    // A subscriber that throws keeps the event from those after it.
    subscribers.unshift(this.subscriber);
    return true;
  }

  /**
   * Gives the function that defers items to `listener`. Those of a savepoint or transaction that rolls back are dropped.
   *
   * @example
   * const defer = CommitObserver.of(dataSource).channel<Change>((changes) => publish(changes), onError);
   * dataSource.subscribers.push({ afterInsert: (event) => defer(event.queryRunner, changeOf(event)) });
   */
  channel<T>(listener: CommitListener<T>, onError: ErrorReporter): Defer<T> {
    const channel: Channel = { listener, onError };
    return (runner, item) => {
      const level = this.levelsOf(runner).at(-1);
      if (!level) return tell(channel, [item]);
      level.items.push([channel, item]);
      return undefined;
    };
  }

  /** Tells which tables a commit wrote, or may have, before any channel hears of it. */
  onTablesWritten(listener: CommitListener<TableWrite>, onError: ErrorReporter): void {
    this.tableChannels.push({ listener, onError });
  }

  /** Counts writes that no statement showed as made by the runner's transaction, or outside one as committed. */
  async noteWrites(runner: QueryRunner | undefined, writes: readonly TableWrite[]): Promise<void> {
    const committed = newLevel();
    apply({ kind: "write", writes }, runner ? this.levelsOf(runner) : [], committed);
    await this.announce(committed);
  }

  /** The open transaction and its savepoints. It may have begun before this observer was there. */
  private levelsOf(runner: QueryRunner): Level[] {
    return getOrCreate(this.transactions, runner, () =>
      runner.isTransactionActive ? [newLevel()] : [],
    );
  }

  private follow({
    queryRunner,
    query,
    success,
    error,
    rawResults,
  }: AfterQuery): Promise<void> | undefined {
    const effects = parseEffects(String(query));
    if (effects.length === 0) return undefined;
    const levels = this.levelsOf(queryRunner);
    const committed = newLevel();
    if (!success) {
      applyFailure(effects, levels, committed, effects.length > 1 || !wasRefused(error));
    } else {
      for (const effect of wasRolledBack(rawResults) ? effects.map(asRollback) : effects) {
        apply(effect, levels, committed);
      }
    }
    return committed.writes.size > 0 || committed.items.length > 0
      ? this.announce(committed)
      : undefined;
  }

  private async announce({ writes, items }: Level): Promise<void> {
    if (writes.size > 0) {
      await Promise.all(this.tableChannels.map((channel) => tell(channel, [...writes.values()])));
    }
    const byChannel = new Map<Channel, unknown[]>();
    for (const [channel, item] of items) getOrCreate(byChannel, channel, () => []).push(item);
    await Promise.all([...byChannel].map(([channel, own]) => tell(channel, own)));
  }
}

function newLevel(savepoint?: string): Level {
  return { savepoint, writes: new Map(), items: [] };
}

function asRollback(effect: Effect): Effect {
  return effect.kind === "commit" ? { ...effect, kind: "rollback" } : effect;
}

function apply(effect: Effect, levels: Level[], committed: Level): void {
  switch (effect.kind) {
    case "write":
      return addWrites(levels.at(-1) ?? committed, effect.writes);
    case "begin":
      if (levels.length === 0) levels.push(newLevel());
      return;
    case "savepoint":
      return void levels.push(newLevel(effect.name));
    case "release":
    case "rollback to": {
      const index = levels.findLastIndex(({ savepoint }) => savepoint === effect.name);
      if (index < 1) return;
      const ended = levels.splice(index);
      if (effect.kind === "release") merge(levels.at(-1)!, ended);
      else levels.push(newLevel(effect.name));
      return;
    }
    case "commit":
    case "rollback": {
      const ended = levels.splice(0);
      if (effect.kind === "commit") merge(committed, ended);
      if (effect.isChained) levels.push(newLevel());
    }
  }
}

/** Where it is unknown how far a text got, its tables count as written, but no item is announced. */
function applyFailure(
  effects: readonly Effect[],
  levels: Level[],
  committed: Level,
  isInDoubt: boolean,
): void {
  const endsTransaction = effects.some(({ kind }) => kind === "commit");
  const ended = endsTransaction ? levels.splice(0) : [];
  if (!isInDoubt) return;
  for (const { writes } of ended) addWrites(committed, writes.values());
  for (const effect of effects) if (effect.kind === "write") apply(effect, levels, committed);
}

function addWrites(level: Level, writes: Iterable<TableWrite>): void {
  for (const write of writes) level.writes.set(`${write.kind} ${write.table ?? ""}`, write);
}

function merge(target: Level, levels: readonly Level[]): void {
  for (const { writes, items } of levels) {
    addWrites(target, writes.values());
    for (const item of items) target.items.push(item);
  }
}

/** The write has happened, so a listener's failure must not look like its own. */
async function tell({ listener, onError }: Channel, items: readonly unknown[]): Promise<void> {
  try {
    await listener(items as readonly never[]);
  } catch (error) {
    reportSafely(error, onError);
  }
}
