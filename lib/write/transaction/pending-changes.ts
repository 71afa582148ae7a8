import type { Effect } from "../../sql/parse/statement-effects";
import type { TableWrite } from "../../sql/parse/written-tables";

/** The written tables and the deferred items of a transaction or a savepoint. */
export class ChangeSet<Item> {
  /** Has each combination of table and kind once. */
  readonly writes = new Map<string, TableWrite>();
  readonly items: Item[] = [];

  constructor(readonly savepointName?: string) {}

  get isEmpty(): boolean {
    return this.writes.size === 0 && this.items.length === 0;
  }

  addWrites(writes: Iterable<TableWrite>): void {
    for (const write of writes) this.writes.set(`${write.kind} ${write.table ?? ""}`, write);
  }

  merge(others: readonly ChangeSet<Item>[]): void {
    for (const other of others) {
      this.addWrites(other.writes.values());
      for (const item of other.items) this.items.push(item);
    }
  }
}

/**
 * The uncommitted changes of one query runner. It mirrors the runner's transaction and savepoints
 * from the effects of its statements. Whatever a statement commits is added to `committed`.
 */
export class PendingChanges<Item> {
  /** The open transaction, followed by its open savepoints. It is empty outside a transaction. */
  private readonly stack: ChangeSet<Item>[] = [];

  /** The changes of the innermost savepoint or of the transaction, if one is open. */
  get innermost(): ChangeSet<Item> | undefined {
    return this.stack.at(-1);
  }

  /** Opens a transaction, unless one is open. */
  begin(): void {
    if (this.stack.length === 0) this.stack.push(new ChangeSet());
  }

  /** Applies the effect of a statement that succeeded. */
  apply(effect: Effect, committed: ChangeSet<Item>): void {
    switch (effect.kind) {
      case "write": {
        const changes = this.innermost ?? committed;
        changes.addWrites(effect.writes);
        break;
      }
      case "begin":
        this.begin();
        break;
      case "savepoint":
        this.stack.push(new ChangeSet(effect.name));
        break;
      case "release":
        this.releaseSavepoint(effect.name);
        break;
      case "rollback to":
        this.rollBackToSavepoint(effect.name);
        break;
      case "commit":
        committed.merge(this.endTransaction());
        if (effect.isChained) this.begin();
        break;
      case "rollback":
        this.endTransaction();
        if (effect.isChained) this.begin();
        break;
    }
  }

  /**
   * Handles a statement that the server rejected. A commit that fails still ends the transaction.
   */
  applyRejected(effects: readonly Effect[]): void {
    if (effects.some(isCommit)) this.endTransaction();
  }

  /**
   * Handles a text that failed after any number of its statements may have run. Its tables count as
   * written, but no deferred item counts as committed.
   */
  applyUnknownOutcome(effects: readonly Effect[], committed: ChangeSet<Item>): void {
    if (effects.some(isCommit)) {
      for (const changes of this.endTransaction()) committed.addWrites(changes.writes.values());
    }
    for (const effect of effects) {
      if (effect.kind === "write") this.apply(effect, committed);
    }
  }

  private releaseSavepoint(name: string): void {
    const index = this.findSavepointIndex(name);
    if (index === undefined) return;
    const released = this.stack.splice(index);
    this.innermost!.merge(released);
  }

  /** The savepoint stays open, without its changes. */
  private rollBackToSavepoint(name: string): void {
    const index = this.findSavepointIndex(name);
    if (index === undefined) return;
    this.stack.splice(index);
    this.stack.push(new ChangeSet(name));
  }

  /** Finds the latest savepoint of this name. The first entry counts as the transaction itself. */
  private findSavepointIndex(name: string): number | undefined {
    const index = this.stack.findLastIndex((changes) => changes.savepointName === name);
    return index >= 1 ? index : undefined;
  }

  /** Empties the stack, and returns what it contained. */
  private endTransaction(): ChangeSet<Item>[] {
    return this.stack.splice(0);
  }
}

function isCommit(effect: Effect): boolean {
  return effect.kind === "commit";
}
