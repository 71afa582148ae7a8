import type { GraphQLResolveInfo } from "graphql";
import type { Model } from "../model/model";
import type { StoredKey } from "../query/keys/key-values";
import { primaryKeyLookup } from "../query/rows/row-lookup";
import { groupBy } from "../util/collections";
import { Row } from "./execute/row";
import { rowOrigins, type RowSelection } from "./execute/row-origins";
import { runPlan } from "./execute/run-plan";
import type { Session } from "./operation";
import { getPlan } from "./plan/plan-cache";
import { ObjectPlanner } from "./plan/plan-object";
import { createBareUse, createListCollector } from "./plan/planner";

/** Reads the field's selection for rows that are about to be removed. `refreshRelatedRows` completes the result. */
export function readBeforeRemoval(
  session: Session,
  info: GraphQLResolveInfo,
  model: Model,
  keys: readonly StoredKey[],
): Promise<(Row | null)[]> {
  return readSelection(session, info, { model, nodes: info.fieldNodes }, keys, "before");
}

/**
 * Reads again the rows that are selected below removed ones, since their counts and lists may have changed. One that is
 * gone too, or that the user can no longer view, stays as it was read.
 */
export async function refreshRelatedRows(
  session: Session,
  info: GraphQLResolveInfo,
  removed: readonly (Row | null)[],
): Promise<void> {
  let rows = findRelatedRows(removed);
  while (rows.length > 0) {
    const gone: Row[] = [];
    for (const [selection, alike] of groupBy(rows, (row) => rowOrigins.get(row)!.selection)) {
      const keys = alike.map((row) => rowOrigins.get(row)!.key);
      const fresh = await readSelection(session, info, selection, keys, "after");
      alike.forEach((row, index) => {
        if (fresh[index]) Object.assign(row, fresh[index]);
        else gone.push(row);
      });
    }
    rows = findRelatedRows(gone);
  }
}

/** The nearest rows below these that have a key. Pages, edges and embedded entities have none. */
function findRelatedRows(parents: readonly (Row | null)[]): Row[] {
  const found = new Set<Row>();
  const visit = (parent: Row): void => {
    for (const value of Object.values(parent).flat()) {
      if (!(value instanceof Row)) continue;
      if (rowOrigins.has(value)) found.add(value);
      else visit(value);
    }
  };
  for (const parent of parents) if (parent) visit(parent);
  return [...found];
}

async function readSelection(
  session: Session,
  info: GraphQLResolveInfo,
  selection: RowSelection,
  keys: readonly StoredKey[],
  time: "before" | "after",
): Promise<(Row | null)[]> {
  const { model, nodes } = selection;
  const variant = time === "before" ? model : selection;
  const plan = getPlan(
    session.operation.runtime,
    info,
    readSelection,
    variant,
    (planner, selections) => {
      const use = createBareUse(model, { trashed: true });
      planner.notesOrigins = time === "before";
      planner.addLevel(primaryKeyLookup(model), use, (place) =>
        createListCollector(new ObjectPlanner(selections, place).model(nodes)),
      );
      return use;
    },
  );
  const requests = keys.map((key) => ({ key }));
  const results = await runPlan(session, plan, { args: { trashed: "WITH" } }, requests);
  return results.map((rows) => (rows as Row[])[0] ?? null);
}
