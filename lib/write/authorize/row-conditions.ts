import { accessDeniedError, type FieldError } from "../../errors/field-error";
import { isHeardBySubscriber } from "../../model/listeners";
import type { Model } from "../../model/model";
import {
  compileGlobalScopes,
  type ExtraCondition,
  toExtraCondition,
} from "../../query/rows/field-rows";
import { findReads } from "../../read/condition-reads";
import { groupBy } from "../../util/collections";
import { groupAlike } from "../../util/group-alike";
import type { RowWrite, WritePlan } from "../plan/write-plan";

/** Created or updated rows that must all meet the same conditions: global scopes, the field's scopes and policies. */
export interface RowConditions {
  readonly model: Model;
  readonly rows: readonly RowWrite[];
  readonly conditions: readonly ExtraCondition[];
  /** The paths of the tables that the conditions reach through relations. */
  readonly tablePaths: ReadonlySet<string>;
  /** Whether the write may change what they read in ways that the plan does not show. */
  readonly hasUnseenDependencies: boolean;
}

/** The conditions on the rows of an authorized plan. */
export async function findConditions(plan: WritePlan): Promise<RowConditions[]> {
  const saved = plan.rows.filter(({ action }) => action === "create" || action === "update");
  const found: RowConditions[] = [];
  for (const [model, ofModel] of groupBy(saved, (row) => row.model)) {
    const scopes = compileGlobalScopes(model);
    const due = ofModel.filter(
      (row) => scopes.length + row.filters.length + (row.extraConditions?.length ?? 0) > 0,
    );
    for (const rows of groupAlike(due, (row) => [row.action, row.filters, row.extraConditions])) {
      const { filters, extraConditions = [], action } = rows[0]!;
      const origin = {
        filterSource: "rule",
        label: `The ability "${action}" of ${model.target.name}`,
      } as const;
      const conditions = [
        ...scopes,
        ...extraConditions,
        ...filters.map((filter) => toExtraCondition(filter, origin)),
      ];
      found.push({ model, rows, conditions, ...(await findDependencies(plan, model, conditions)) });
    }
  }
  return found;
}

/** With several kinds of rows the message names none, since the one that fails first may depend on hidden rows. */
export function refuseValues({ user }: WritePlan, groups: readonly RowConditions[]): FieldError {
  const [action, ...others] = new Set(
    groups.map(({ model, rows }) => `${rows[0]!.action} this ${model.name}`),
  );
  return accessDeniedError(
    user,
    `${others.length === 0 ? action : "write these rows"} with these values`,
  );
}

async function findDependencies(
  plan: WritePlan,
  model: Model,
  conditions: readonly ExtraCondition[],
): Promise<Pick<RowConditions, "tablePaths" | "hasUnseenDependencies">> {
  const { reads, hasRawSql } = await findReads(plan.transaction.operation, model, conditions);
  const readsView = [...reads].some(({ metadata }) => metadata.tableType === "view");
  return {
    tablePaths: new Set([...reads].map(({ metadata }) => metadata.tablePath)),
    hasUnseenDependencies: hasRawSql || readsView || (reads.size > 0 && mayWriteElsewhere(plan)),
  };
}

/** Whether a trigger or a subscriber may write further rows in the plan's transaction. */
export function mayWriteElsewhere(plan: WritePlan): boolean {
  const models = new Set([
    ...plan.rows.map(({ model }) => model),
    ...plan.pairs.map(({ storage }) => storage.junction),
  ]);
  return [...models].some((model) => hasTriggerOrSubscriber(plan, model));
}

export function hasTriggerOrSubscriber({ transaction }: WritePlan, model: Model): boolean {
  const { dataSource, facts } = transaction.operation.runtime.database;
  return (
    facts.get(model.metadata.tablePath)?.hasTriggers === true ||
    isHeardBySubscriber(dataSource, model)
  );
}
