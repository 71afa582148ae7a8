import { authorizeRows, recheckRows } from "./authorize-writes";
import { checkInputs } from "./check-inputs";
import { executePlan } from "./execute-plan";
import { planRoots, type WriteRequest } from "./plan-roots";
import { runLookups } from "./run-lookups";
import { type RowWrite, WritePlan } from "./write-plan";
import type { WriteTransaction } from "./write-transaction";

/**
 * Finds and locks the rows, authorizes, transforms, validates and writes. It gives the row of each item. `beforeWrite`
 * gets them when all checks have passed and nothing has changed yet.
 */
export async function writeRows(
  transaction: WriteTransaction,
  request: WriteRequest,
  beforeWrite?: (rows: readonly RowWrite[]) => Promise<void>,
): Promise<RowWrite[]> {
  const plan = new WritePlan(transaction, await transaction.operation.viewer.user());
  const roots = await planRoots(plan, request);
  let authorized = 0;
  for (let lookups = plan.takeLookups(); lookups.length > 0; lookups = plan.takeLookups()) {
    await runLookups(transaction, lookups);
    // A stored row is judged before anything is locked on its behalf. A new one waits until its owners are found.
    await authorizeRows(
      plan,
      plan.rows.slice(authorized).filter(({ action }) => action !== "create"),
    );
    authorized = plan.rows.length;
  }
  await authorizeRows(
    plan,
    plan.rows.filter(({ action }) => action === "create"),
  );
  await checkInputs(plan);
  await beforeWrite?.(roots);
  try {
    await executePlan(plan);
    await recheckRows(plan);
  } catch (error) {
    transaction.failure = { error };
    throw error;
  }
  return roots;
}
