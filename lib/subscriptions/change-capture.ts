import DataLoader from "dataloader";
import type { EntitySubscriberInterface, QueryRunner } from "typeorm";
import { getDialect } from "../dialect/get-dialect";
import { type ErrorReporter, reportSafely } from "../errors/mask-error";
import type { ChangeKind } from "../metadata/broadcast-records";
import type { LinkSubscriber } from "../model/listeners";
import type { Model } from "../model/model";
import { getPrimaryKey } from "../query/keys/entity-keys";
import { SHARED_REGION_BYTES } from "../read/memory/heap-shares";
import type { Statement } from "../sql/fragment";
import type { StoredKey } from "../sql/key-values";
import { getOrCreate } from "../util/collections";
import type { Defer } from "../write/transaction/commit-observer";
import type { Change } from "./changes";

interface EntityEvent {
  readonly queryRunner: QueryRunner;
  readonly entity?: object | undefined;
  readonly databaseEntity?: object | undefined;
}

type QueryEvent = Parameters<NonNullable<EntitySubscriberInterface["beforeQuery"]>>[0];

/**
 * A write by condition, such as `repository.update(id, values)`. TypeORM's events do not say which
 * rows it affects, so `beforeQuery` reads those.
 */
interface ConditionalWrite {
  readonly kind: ChangeKind;
  /** Set once the write's statement has been seen. */
  changes?: readonly Change[];
}

interface SnapshotRow {
  /** Null if it would have exceeded `MAX_SNAPSHOT_BYTES`. */
  readonly snapshot?: string | null;
}

type SnapshotLoader = DataLoader<StoredKey, string | undefined>;

const MAX_ROWS_PER_CONDITIONAL_WRITE = 10_000;
/** The limit per transaction. The snapshots of deleted rows stay in memory until the commit. */
const MAX_SNAPSHOT_BYTES = SHARED_REGION_BYTES;

/**
 * A TypeORM subscriber that converts the events on one table to changes. It passes them to `defer`,
 * which keeps them until the commit.
 */
export class ChangeCapture implements LinkSubscriber {
  private readonly conditionalWrites = new WeakMap<QueryRunner, ConditionalWrite>();
  /** The change for each entity that is between `beforeRemove` and `afterRemove`. */
  private readonly pendingRemovals = new WeakMap<object, Change>();
  private readonly snapshotLoaders = new WeakMap<QueryRunner, SnapshotLoader>();
  /** The total size of the snapshots in each open transaction. */
  private readonly snapshotBytes = new WeakMap<QueryRunner, number>();

  constructor(
    private readonly model: Model,
    private readonly defer: Defer<readonly Change[]>,
    private readonly onError: ErrorReporter,
  ) {}

  listenTo(): Model["target"] {
    return this.model.target;
  }

  afterInsert({ queryRunner, entity }: EntityEvent): Promise<void> | undefined {
    if (!entity) return undefined;
    return this.deferRowChange(queryRunner, "created", entity);
  }

  beforeUpdate({ queryRunner, databaseEntity }: EntityEvent): void {
    if (!databaseEntity) this.conditionalWrites.set(queryRunner, { kind: "updated" });
  }

  afterUpdate({ queryRunner, databaseEntity }: EntityEvent): Promise<void> | undefined {
    if (!databaseEntity) return this.deferConditionalWrite(queryRunner);
    return this.deferRowChange(queryRunner, "updated", databaseEntity);
  }

  afterLinksChange(runner: QueryRunner, entity: object): Promise<void> | undefined {
    if (!(entity instanceof this.model.target)) return undefined;
    return this.deferRowChange(runner, "updated", entity);
  }

  async beforeRemove({ queryRunner, entity, databaseEntity }: EntityEvent): Promise<void> {
    const row = entity ?? databaseEntity;
    if (!row) {
      this.conditionalWrites.set(queryRunner, { kind: "deleted" });
      return;
    }
    const { model } = this;
    const key = getPrimaryKey(model, databaseEntity ?? row);
    const snapshot = await this.getSnapshotLoader(queryRunner).load(key);
    if (snapshot) this.pendingRemovals.set(row, { model, kind: "deleted", key, snapshot });
  }

  afterRemove({ queryRunner, entity, databaseEntity }: EntityEvent): Promise<void> | undefined {
    const row = entity ?? databaseEntity;
    if (!row) return this.deferConditionalWrite(queryRunner);
    const change = this.pendingRemovals.get(row);
    if (!change) return undefined;
    this.pendingRemovals.delete(row);
    return this.defer(queryRunner, [change]);
  }

  afterTransactionCommit({ queryRunner }: Pick<EntityEvent, "queryRunner">): void {
    // TypeORM also calls this at the end of a savepoint, when the transaction is still active.
    if (!queryRunner.isTransactionActive) this.snapshotBytes.delete(queryRunner);
  }

  afterTransactionRollback = this.afterTransactionCommit.bind(this);
  beforeSoftRemove = this.beforeRemove.bind(this);
  afterSoftRemove = this.afterRemove.bind(this);
  beforeRecover = this.beforeUpdate.bind(this);
  afterRecover = this.afterUpdate.bind(this);

  /**
   * Reads the rows that a conditional write is about to change. The statement that follows the
   * write's event is the write itself, so its WHERE clause selects those rows.
   */
  beforeQuery({ queryRunner, query, parameters = [] }: QueryEvent): Promise<void> | undefined {
    const write = this.conditionalWrites.get(queryRunner);
    if (!write || write.changes) return undefined;
    const { model } = this;
    const { parser, writes } = getDialect(model);
    const target = parser.parseTarget(query, parameters as unknown[]);
    if (!target) return undefined;
    // This is set first, since the SELECT below calls this method again.
    write.changes = [];

    const { kind } = write;
    const maxBytes = kind === "deleted" ? this.getRemainingBytes(queryRunner) : undefined;
    const statement = writes.selectTargetedKeys(
      model,
      target,
      maxBytes,
      MAX_ROWS_PER_CONDITIONAL_WRITE,
    );
    return this.readSnapshots<{ key: StoredKey }>(queryRunner, statement).then((rows) => {
      write.changes = rows.map((row) => ({ ...row, model, kind }));
    });
  }

  private deferRowChange(
    runner: QueryRunner,
    kind: ChangeKind,
    entity: object,
  ): Promise<void> | undefined {
    const key = getPrimaryKey(this.model, entity);
    if (key.includes(null)) return undefined;
    return this.defer(runner, [{ model: this.model, kind, key }]);
  }

  private deferConditionalWrite(runner: QueryRunner): Promise<void> | undefined {
    const changes = this.conditionalWrites.get(runner)?.changes;
    this.conditionalWrites.delete(runner);
    if (!changes) return undefined;
    return this.defer(runner, changes);
  }

  /** TypeORM emits the events for one call's entities in the same tick, so they can be batched. */
  private getSnapshotLoader(runner: QueryRunner): SnapshotLoader {
    const load = (keys: readonly StoredKey[]): Promise<(string | undefined)[]> =>
      this.loadSnapshots(runner, keys);
    return getOrCreate(this.snapshotLoaders, runner, () => new DataLoader(load, { cache: false }));
  }

  private async loadSnapshots(
    runner: QueryRunner,
    keys: readonly StoredKey[],
  ): Promise<(string | undefined)[]> {
    const { model } = this;
    const maxBytes = this.getRemainingBytes(runner);
    const { writes } = getDialect(model);
    const statement = writes.selectSnapshots(
      { model, columns: model.primary, keys },
      "json",
      maxBytes,
    );
    const rows = await this.readSnapshots<{ n: number }>(runner, statement);
    const snapshotsByIndex = new Map(rows.map(({ n, snapshot }) => [n - 1, snapshot]));
    return keys.map((_, index) => snapshotsByIndex.get(index));
  }

  private getRemainingBytes(runner: QueryRunner): number {
    return MAX_SNAPSHOT_BYTES - (this.snapshotBytes.get(runner) ?? 0);
  }

  /** Runs a statement. Rows whose snapshots exceed the limit are left out, which is reported. */
  private async readSnapshots<T>(
    runner: QueryRunner,
    { text, values }: Statement,
  ): Promise<(T & { snapshot?: string })[]> {
    const rows = (await runner.query(text, values as unknown[])) as SnapshotRow[];
    const kept = rows.filter(({ snapshot }) => snapshot !== null);
    if (runner.isTransactionActive) {
      let bytes = this.snapshotBytes.get(runner) ?? 0;
      for (const { snapshot } of kept) bytes += snapshot?.length ?? 0;
      this.snapshotBytes.set(runner, bytes);
    }

    const droppedCount = rows.length - kept.length;
    if (droppedCount > 0) {
      const message =
        `The deletion of ${droppedCount} ${this.model.name} rows is not announced, since the ` +
        `copies of one transaction's deleted rows may take ${MAX_SNAPSHOT_BYTES} bytes. ` +
        "Delete fewer at a time.";
      reportSafely(new Error(message), this.onError);
    }
    return kept as (T & { snapshot?: string })[];
  }
}
