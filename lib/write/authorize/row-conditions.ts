import { accessDeniedError, type FieldError } from "../../errors/field-error";
import type { Model } from "../../model/model";
import { type ExtraCondition, getGlobalScopes } from "../../query/rows/extra-conditions";
import { toAbilityConditions } from "../../read/authorize";
import { findConditionReads } from "../../read/condition-reads";
import { groupBy } from "../../util/collections";
import { groupAlike } from "../../util/group-alike";
import type { RowWrite, WritePlan } from "../plan/write-plan";
import { mayWriteUnplannedRows } from "./unplanned-writes";

/**
 * A group of created or updated rows that must all meet the same conditions. These come from global
 * scopes, from the field's scopes and from policies.
 */
export interface RowConditions {
  readonly model: Model;
  readonly rows: readonly RowWrite[];
  readonly conditions: readonly ExtraCondition[];
  /** The paths of the tables that the conditions read through relations. */
  readonly tablePaths: ReadonlySet<string>;
  /** Whether the write may change what the conditions read in ways that the plan does not show. */
  readonly hasUntrackedDependencies: boolean;
}

/** Groups the created and updated rows of an authorized plan by the conditions they must meet. */
export async function findConditions(plan: WritePlan): Promise<RowConditions[]> {
  const savedRows = plan.rows.filter(({ action }) => action === "create" || action === "update");
  const groups: RowConditions[] = [];
  for (const [model, modelRows] of groupBy(savedRows, (row) => row.model)) {
    const scopes = getGlobalScopes(model);
    const rowsToCheck = scopes.length > 0 ? modelRows : modelRows.filter(hasOwnConditions);

    for (const rows of groupAlike(rowsToCheck, toComparableConditions)) {
      const { action, filters, extraConditions = [] } = rows[0]!;
      const policyConditions = toAbilityConditions(model, action, filters);
      const conditions = [...scopes, ...extraConditions, ...policyConditions];
      const dependencies = await findDependencies(plan, model, conditions);
      groups.push({ model, rows, conditions, ...dependencies });
    }
  }
  return groups;
}

/**
 * The error for rows that fail their conditions. If the groups differ in model or action, the
 * message names none of them, because which one fails first may depend on hidden rows.
 */
export function valuesDeniedError(plan: WritePlan, groups: readonly RowConditions[]): FieldError {
  const descriptions = groups.map(({ model, rows }) => `${rows[0]!.action} this ${model.name}`);
  const description = new Set(descriptions).size > 1 ? "write these rows" : descriptions[0];
  return accessDeniedError(plan.user, `${description} with these values`);
}

function hasOwnConditions({ filters, extraConditions = [] }: RowWrite): boolean {
  return filters.length > 0 || extraConditions.length > 0;
}

function toComparableConditions(row: RowWrite): unknown {
  return [row.action, row.filters, row.extraConditions];
}

async function findDependencies(
  plan: WritePlan,
  model: Model,
  conditions: readonly ExtraCondition[],
): Promise<Pick<RowConditions, "tablePaths" | "hasUntrackedDependencies">> {
  const { reads, hasRawSql } = await findConditionReads(
    plan.transaction.operation,
    model,
    conditions,
  );
  const readModels = [...reads];
  const tablePaths = new Set(readModels.map(({ metadata }) => metadata.tablePath));
  const readsView = readModels.some(({ metadata }) => metadata.tableType === "view");

  if (hasRawSql || readsView) return { tablePaths, hasUntrackedDependencies: true };
  return { tablePaths, hasUntrackedDependencies: reads.size > 0 && mayWriteUnplannedRows(plan) };
}
