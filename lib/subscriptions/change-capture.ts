import DataLoader from "dataloader";
import type { EntitySubscriberInterface, QueryRunner } from "typeorm";
import { type ErrorReporter, reportSafely } from "../errors/mask-error";
import type { ChangeKind } from "../metadata/broadcast-records";
import type { LinkSubscriber } from "../model/listeners";
import type { Model } from "../model/model";
import { getPrimaryKey } from "../query/keys/entity-keys";
import type { StoredKey } from "../query/keys/key-values";
import { selectSnapshots, selectTargetedKeys } from "../query/rows/row-snapshots";
import { SHARED_BY_REQUESTS } from "../read/memory/heap-shares";
import type { Statement } from "../sql/fragment";
import { parseStatementTarget } from "../sql/parse/statement-target";
import { getOrCreate } from "../util/collections";
import type { Defer } from "../write/transaction/commit-observer";
import type { Change } from "./changes";

interface EntityEvent {
  readonly queryRunner: QueryRunner;
  readonly entity?: object | undefined;
  readonly databaseEntity?: object | undefined;
}

type QueryEvent = Parameters<NonNullable<EntitySubscriberInterface["beforeQuery"]>>[0];

/** A write by condition, such as `repository.update(id, values)`. TypeORM's events do not say which rows it meets. */
interface BlindWrite {
  readonly kind: ChangeKind;
  changes?: readonly Change[];
}

const MAX_ROWS_PER_BLIND_WRITE = 10_000;
/** The snapshots of deleted rows stay in memory until the commit. */
const MAX_SNAPSHOT_BYTES = SHARED_BY_REQUESTS;

interface SnapshotRow {
  /** Null if there was no room for it. */
  readonly snapshot?: string | null;
}

/** Turns TypeORM's events on one table into changes, which wait for the commit. */
export class ChangeCapture implements LinkSubscriber {
  private readonly blindWrites = new WeakMap<QueryRunner, BlindWrite>();
  private readonly removals = new WeakMap<object, Change>();
  private readonly snapshotLoaders = new WeakMap<
    QueryRunner,
    DataLoader<StoredKey, string | undefined>
  >();
  /** What the snapshots of each open transaction take. */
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
    return entity && this.announceRow(queryRunner, "created", entity);
  }

  beforeUpdate(event: EntityEvent): void {
    if (!event.databaseEntity) this.blindWrites.set(event.queryRunner, { kind: "updated" });
  }

  afterUpdate({ queryRunner, databaseEntity }: EntityEvent): Promise<void> | undefined {
    return databaseEntity
      ? this.announceRow(queryRunner, "updated", databaseEntity)
      : this.announceBlind(queryRunner);
  }

  afterLinksChange(runner: QueryRunner, entity: object): Promise<void> | undefined {
    return entity instanceof this.model.target
      ? this.announceRow(runner, "updated", entity)
      : undefined;
  }

  async beforeRemove({ queryRunner, entity, databaseEntity }: EntityEvent): Promise<void> {
    const row = entity ?? databaseEntity;
    if (!row) return void this.blindWrites.set(queryRunner, { kind: "deleted" });
    const key = getPrimaryKey(this.model, databaseEntity ?? row);
    const snapshot = await this.snapshotLoader(queryRunner).load(key);
    if (snapshot) this.removals.set(row, { model: this.model, kind: "deleted", key, snapshot });
  }

  afterRemove({ queryRunner, entity, databaseEntity }: EntityEvent): Promise<void> | undefined {
    const row = entity ?? databaseEntity;
    if (!row) return this.announceBlind(queryRunner);
    const change = this.removals.get(row);
    this.removals.delete(row);
    return change && this.defer(queryRunner, [change]);
  }

  afterTransactionCommit({ queryRunner }: Pick<EntityEvent, "queryRunner">): void {
    // The end of a savepoint is told in the same way.
    if (!queryRunner.isTransactionActive) this.snapshotBytes.delete(queryRunner);
  }

  afterTransactionRollback = this.afterTransactionCommit.bind(this);
  beforeSoftRemove = this.beforeRemove.bind(this);
  afterSoftRemove = this.afterRemove.bind(this);
  beforeRecover = this.beforeUpdate.bind(this);
  afterRecover = this.afterUpdate.bind(this);

  /** The statement that follows a blind write's event is that write, and its condition finds the rows. */
  beforeQuery({ queryRunner, query, parameters = [] }: QueryEvent): Promise<void> | undefined {
    const write = this.blindWrites.get(queryRunner);
    const target =
      write && !write.changes ? parseStatementTarget(query, parameters as unknown[]) : undefined;
    if (!write || !target) return undefined;
    write.changes = [];
    const { model } = this;
    const { kind } = write;
    const room = kind === "deleted" ? this.roomFor(queryRunner) : undefined;
    const statement = selectTargetedKeys(model, target, room, MAX_ROWS_PER_BLIND_WRITE);
    return this.readSnapshots<{ key: StoredKey }>(queryRunner, statement).then((rows) => {
      write.changes = rows.map((row) => ({ ...row, model, kind }));
    });
  }

  private roomFor(runner: QueryRunner): number {
    return MAX_SNAPSHOT_BYTES - (this.snapshotBytes.get(runner) ?? 0);
  }

  /** Leaves out the rows for whose snapshots there is no room, and reports that. */
  private async readSnapshots<T>(
    runner: QueryRunner,
    statement: Statement,
  ): Promise<(T & { snapshot?: string })[]> {
    const rows = (await runner.query(
      statement.text,
      statement.values as unknown[],
    )) as SnapshotRow[];
    const kept = rows.filter(({ snapshot }) => snapshot !== null);
    if (runner.isTransactionActive) {
      const bytes = kept.reduce((sum, { snapshot }) => sum + (snapshot?.length ?? 0), 0);
      this.snapshotBytes.set(runner, (this.snapshotBytes.get(runner) ?? 0) + bytes);
    }
    if (kept.length < rows.length) {
      const message =
        `The deletion of ${rows.length - kept.length} ${this.model.name} rows is not announced, since the copies of ` +
        `one transaction's deleted rows may take ${MAX_SNAPSHOT_BYTES} bytes. Delete fewer at a time.`;
      reportSafely(new Error(message), this.onError);
    }
    return kept as (T & { snapshot?: string })[];
  }

  private announceRow(
    runner: QueryRunner,
    kind: ChangeKind,
    entity: object,
  ): Promise<void> | undefined {
    const key = getPrimaryKey(this.model, entity);
    return key.includes(null) ? undefined : this.defer(runner, [{ model: this.model, kind, key }]);
  }

  private announceBlind(runner: QueryRunner): Promise<void> | undefined {
    const changes = this.blindWrites.get(runner)?.changes;
    this.blindWrites.delete(runner);
    return changes && this.defer(runner, changes);
  }

  /** TypeORM tells of a call's entities one by one, in one tick. */
  private snapshotLoader(runner: QueryRunner): DataLoader<StoredKey, string | undefined> {
    const load = async (keys: readonly StoredKey[]): Promise<(string | undefined)[]> => {
      const { model } = this;
      const statement = selectSnapshots(model, keys, "json", model.primary, this.roomFor(runner));
      const rows = await this.readSnapshots<{ n: number }>(runner, statement);
      const snapshots = new Map(rows.map(({ n, snapshot }) => [n - 1, snapshot]));
      return keys.map((_, index) => snapshots.get(index));
    };
    return getOrCreate(this.snapshotLoaders, runner, () => new DataLoader(load, { cache: false }));
  }
}
