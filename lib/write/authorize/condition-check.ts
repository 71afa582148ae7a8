import { FieldError } from "../../errors/field-error";
import { getPrimaryKey } from "../../query/keys/entity-keys";
import type { ExtraCondition } from "../../query/rows/extra-conditions";
import { primaryKeyLookup } from "../../query/rows/row-lookup";
import { compileBeforeWrite, type WriteHistory } from "../../query/rows/rows-before-write";
import { readEntities } from "../../read/read-entities";
import { isTimingError } from "../failure/explain-failure";
import type { WritePlan } from "../plan/write-plan";
import { type FailingRow, findFailingRows, isStoredAsPredicted } from "./failing-rows";
import { findConditions, type RowConditions, valuesDeniedError } from "./row-conditions";
import { buildHistory, type Snapshots, takeSnapshots } from "./write-history";

/**
 * Checks the created and updated rows of one write against their global scopes, their field's
 * scopes and the filters that their policies returned. Each row must meet them in two states:
 *
 * - With the tables as the write left them. This enforces rules such as a quota, or that one admin
 *   must remain.
 * - With related rows as they were before the write. This prevents a write from creating its own
 *   permission.
 *
 * Both checks run after the write, when listeners and defaults have set their values.
 *
 * In two cases the conditions are also evaluated on the values that are known without writing: when
 * the write fails, and when the conditions read data that snapshots cannot restore.
 */
export class ConditionCheck {
  private readonly tablePaths: ReadonlySet<string>;
  private snapshots: Snapshots = new Map();
  private failingRows: readonly FailingRow[] = [];

  private constructor(
    private readonly plan: WritePlan,
    private readonly groups: readonly RowConditions[],
    /** Whether this is the transaction's only write, so a rollback restores the state before it. */
    private readonly isOnlyWrite: boolean,
  ) {
    this.tablePaths = new Set(groups.flatMap((group) => [...group.tablePaths]));
  }

  /** Creates the check for a plan whose rows are all authorized. */
  static async create(plan: WritePlan, isOnlyWrite: boolean): Promise<ConditionCheck> {
    const groups = await findConditions(plan);
    return new ConditionCheck(plan, groups, isOnlyWrite);
  }

  /**
   * Returns the error to report for invalid input. A denial replaces the validation error, because
   * a user who may not write the rows must not learn which values are taken.
   */
  async reviewInvalidInput(error: unknown): Promise<unknown> {
    if (!(error instanceof FieldError) || !error.extensions.validation) return error;
    const failingRows = await findFailingRows(this.plan, this.groups);
    return failingRows.length > 0 ? valuesDeniedError(this.plan, this.groups) : error;
  }

  /** Reads what cannot be read once the rows are written. Call it before the write. */
  async prepare(): Promise<void> {
    const { plan, groups, tablePaths } = this;
    if (tablePaths.size > 0) this.snapshots = await takeSnapshots(plan, tablePaths);

    // If the only write fails, `reviewFailedWrite` rolls back and evaluates the other groups.
    let groupsToEvaluate = groups;
    if (this.isOnlyWrite) {
      groupsToEvaluate = groups.filter((group) => group.hasUntrackedDependencies);
    }
    this.failingRows = await findFailingRows(plan, groupsToEvaluate);
  }

  /** Like `reviewInvalidInput`, for a write that the database rejected. */
  async reviewFailedWrite(error: unknown): Promise<unknown> {
    const { plan, groups } = this;
    if (groups.length === 0) return error;
    if (!(error instanceof FieldError) || isTimingError(error)) return error;

    if (this.isOnlyWrite) {
      await plan.transaction.restart();
      this.failingRows = await findFailingRows(plan, groups);
    }
    return this.failingRows.length > 0 ? valuesDeniedError(plan, groups) : error;
  }

  /** Throws unless every written row meets its conditions. Call it after the write. */
  async verify(): Promise<void> {
    const { plan, groups } = this;
    if (groups.length === 0) return;

    const history = buildHistory(plan, this.tablePaths, this.snapshots);
    for (const group of groups) {
      const { model } = group;
      const extraConditions = [...group.conditions, ...getConditionsBeforeWrite(group, history)];
      const keys = group.rows.map((row) => getPrimaryKey(model, row.entity));
      const lookup = primaryKeyLookup(model, { skipVisibility: true });
      const options = { needs: [], extraConditions };
      const rowsByKey = await readEntities(plan.transaction, lookup, keys, options);
      if (rowsByKey.some((rows) => rows.length === 0)) throw valuesDeniedError(plan, groups);
    }

    for (const failingRow of this.failingRows) {
      if (!failingRow.group.hasUntrackedDependencies) continue;
      if (await isStoredAsPredicted(plan, failingRow)) throw valuesDeniedError(plan, groups);
    }
  }
}

/** Returns the group's conditions for the state before the write, if they read a written table. */
function getConditionsBeforeWrite(group: RowConditions, history: WriteHistory): ExtraCondition[] {
  const readsWrittenTable = [...group.tablePaths].some((path) => history.changes.has(path));
  if (!readsWrittenTable) return [];
  return group.conditions.map((condition) => compileBeforeWrite(condition, history));
}
