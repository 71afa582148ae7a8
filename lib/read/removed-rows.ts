import type { GraphQLResolveInfo } from "graphql";
import type { Model } from "../model/model";
import type { StoredKey } from "../sql/key-values";
import { primaryKeyLookup } from "../query/rows/row-lookup";
import { groupBy } from "../util/collections";
import { Row } from "./execute/row";
import { rowOrigins, type RowSelection } from "./execute/row-origins";
import { runPlan } from "./execute/run-plan";
import type { Session } from "./operation";
import { createBareUse } from "./plan/field-use";
import { getPlan, type PlanBuilder } from "./plan/plan-cache";
import { planRowList } from "./plan/plan-object";

/**
 * Reads the field's selection for rows that are about to be removed. After the removal, pass the
 * result to `refreshRelatedRows`.
 */
export function readBeforeRemoval(
  session: Session,
  info: GraphQLResolveInfo,
  model: Model,
  keys: readonly StoredKey[],
): Promise<(Row | null)[]> {
  return readSelection(session, info, { model, nodes: info.fieldNodes }, keys, "before");
}

/**
 * Reads the rows that are selected below removed rows again, since their counts and lists may have
 * changed, and updates them in place. A related row that was removed too, or that the viewer cannot
 * see after the removal, keeps its earlier values.
 */
export async function refreshRelatedRows(
  session: Session,
  info: GraphQLResolveInfo,
  removed: readonly (Row | null)[],
): Promise<void> {
  let staleRows = findRelatedRows(removed);
  while (staleRows.length > 0) {
    const missingRows: Row[] = [];
    const rowsBySelection = groupBy(staleRows, (row) => rowOrigins.get(row)!.selection);
    for (const [selection, rows] of rowsBySelection) {
      const keys = rows.map((row) => rowOrigins.get(row)!.key);
      const freshRows = await readSelection(session, info, selection, keys, "after");
      rows.forEach((row, index) => {
        const freshRow = freshRows[index];
        if (freshRow) {
          Object.assign(row, freshRow);
        } else {
          missingRows.push(row);
        }
      });
    }
    staleRows = findRelatedRows(missingRows);
  }
}

/**
 * Finds the nearest rows below `parents` that have a key. It looks inside pages, edges and embedded
 * entities, which have none.
 */
function findRelatedRows(parents: readonly (Row | null)[]): Row[] {
  const relatedRows = new Set<Row>();
  const visit = (parent: Row): void => {
    const valuesAndListItems = Object.values(parent).flat();
    for (const value of valuesAndListItems) {
      if (!(value instanceof Row)) continue;
      if (rowOrigins.has(value)) {
        relatedRows.add(value);
      } else {
        visit(value);
      }
    }
  };

  for (const parent of parents) {
    if (parent) visit(parent);
  }
  return [...relatedRows];
}

async function readSelection(
  session: Session,
  info: GraphQLResolveInfo,
  selection: RowSelection,
  keys: readonly StoredKey[],
  phase: "before" | "after",
): Promise<(Row | null)[]> {
  const { model, nodes } = selection;
  const buildPlan: PlanBuilder = (planner, selections) => {
    const use = createBareUse(model, { trashed: true });
    const lookup = primaryKeyLookup(model);
    planner.recordsOrigins = phase === "before";
    planner.addLevel(lookup, use, (context) => planRowList(selections, context, nodes));
    return use;
  };

  const variant = phase === "before" ? model : selection;
  const plan = getPlan(session.operation.runtime, info, readSelection, variant, buildPlan);
  const input = { args: { trashed: "WITH" } };
  const requests = keys.map((key) => ({ key }));
  const results = (await runPlan(session, plan, input, requests)) as Row[][];
  return results.map((rows) => rows[0] ?? null);
}
