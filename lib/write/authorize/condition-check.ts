import { FieldError } from "../../errors/field-error";
import { getPrimaryKey } from "../../query/keys/entity-keys";
import { primaryKeyLookup } from "../../query/rows/row-lookup";
import { compileBeforeWrite } from "../../query/rows/rows-before-write";
import { readEntities } from "../../read/read-entities";
import { isAboutTiming } from "../failure/explain-failure";
import type { WritePlan } from "../plan/write-plan";
import { type FailingRow, findFailingRows, isStoredAsJudged } from "./failing-rows";
import { findConditions, refuseValues, type RowConditions } from "./row-conditions";
import { buildHistory, type Snapshots, takeSnapshots } from "./write-history";

/**
 * Holds the created and updated rows of one write to their global scopes, their field's scopes and the filters that
 * their policies returned. Each row must meet them twice:
 *
 * - With the tables as the write left them. This keeps a quota, or the last admin.
 * - With related rows as they were before. This keeps a write from granting itself the right to happen.
 *
 * Both are judged after the write, when listeners and defaults have given their values. The conditions are also judged
 * on the values that are known without it: where the write fails, and where they read what no snapshot can restore.
 */
export class ConditionCheck {
  private readonly tablePaths: ReadonlySet<string>;
  private snapshots: Snapshots = new Map();
  private failing: readonly FailingRow[] = [];

  private constructor(
    private readonly plan: WritePlan,
    private readonly groups: readonly RowConditions[],
    /** Whether the transaction holds nothing but this write, so that rolling back restores the state before it. */
    private readonly isOnlyWrite: boolean,
  ) {
    this.tablePaths = new Set(groups.flatMap((group) => [...group.tablePaths]));
  }

  static async of(plan: WritePlan, isOnlyWrite: boolean): Promise<ConditionCheck> {
    return new ConditionCheck(plan, await findConditions(plan), isOnlyWrite);
  }

  /** The error to tell of invalid input. One who may not write the rows must not learn which values are taken. */
  async reviewInvalidInput(error: unknown): Promise<unknown> {
    if (!(error instanceof FieldError) || !error.extensions.validation) return error;
    const failing = await findFailingRows(this.plan, this.groups);
    return failing.length > 0 ? refuseValues(this.plan, this.groups) : error;
  }

  /** Gathers what can no longer be read once the rows are written. */
  async prepare(): Promise<void> {
    const { plan, groups, tablePaths } = this;
    if (tablePaths.size > 0) this.snapshots = await takeSnapshots(plan, tablePaths);
    const due = this.isOnlyWrite ? groups.filter((group) => group.hasUnseenDependencies) : groups;
    this.failing = await findFailingRows(plan, due);
  }

  /** The error to tell of a write that the database refused, for the same reason. */
  async reviewFailedWrite(error: unknown): Promise<unknown> {
    const { plan, groups } = this;
    if (groups.length === 0 || !(error instanceof FieldError) || isAboutTiming(error)) return error;
    if (this.isOnlyWrite) {
      await plan.transaction.restart();
      this.failing = await findFailingRows(plan, groups);
    }
    return this.failing.length > 0 ? refuseValues(plan, groups) : error;
  }

  /** Throws unless every written row meets its conditions. */
  async verify(): Promise<void> {
    const { plan, groups } = this;
    if (groups.length === 0) return;
    const history = buildHistory(plan, this.tablePaths, this.snapshots);
    for (const { model, rows, conditions, tablePaths } of groups) {
      const reachesWritten = [...tablePaths].some((path) => history.changes.has(path));
      const before = reachesWritten
        ? conditions.map((condition) => compileBeforeWrite(condition, history))
        : [];
      const keys = rows.map(({ entity }) => getPrimaryKey(model, entity));
      const options = { needs: [], extraConditions: [...conditions, ...before] };
      const found = await readEntities(
        plan.transaction,
        primaryKeyLookup(model, { skipVisibility: true }),
        keys,
        options,
      );
      if (found.some((it) => it.length === 0)) throw refuseValues(plan, groups);
    }
    for (const row of this.failing.filter(({ group }) => group.hasUnseenDependencies)) {
      if (await isStoredAsJudged(plan, row)) throw refuseValues(plan, groups);
    }
  }
}
