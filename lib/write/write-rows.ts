import { Authorization } from "./authorize/authorize-writes";
import { ConditionCheck } from "./authorize/condition-check";
import { executePlan } from "./execute/execute-plan";
import { checkInputs } from "./input/check-inputs";
import { handleOrphans } from "./plan/orphans";
import { planRoots, type WriteRequest, type WriteRequestItem } from "./plan/plan-roots";
import { runLookups } from "./plan/run-lookups";
import { checkSharedColumns } from "./plan/shared-columns";
import { type RowWrite, WritePlan } from "./plan/write-plan";
import type { WriteTransaction } from "./transaction/write-transaction";
import { checkWriteSize } from "./write-size";

/** Options of `writeRows`. */
export interface WriteOptions {
  /** Whether the transaction exists for this write alone. */
  readonly isOnlyWrite: boolean;
  /** Called with the row of each item, after all checks have passed and before anything changes. */
  readonly beforeWrite?: (rows: readonly RowWrite[]) => Promise<void>;
}

/**
 * Runs a write request: finds and locks the rows, then authorizes, transforms, validates and writes
 * them. Returns the row of each item.
 *
 * A plan takes one input per row, so several inputs for the same row run as successive plans.
 */
export async function writeRows(
  transaction: WriteTransaction,
  request: WriteRequest,
  options: WriteOptions,
): Promise<RowWrite[]> {
  checkWriteSize(transaction, request);
  const rowsByItem = new Map<WriteRequestItem, RowWrite>();
  let remainingItems = request.items;
  while (remainingItems.length > 0) {
    const isOnlyWrite = options.isOnlyWrite && rowsByItem.size === 0;
    const remainingRequest = { ...request, items: remainingItems };
    const roots = await writeOnePlan(transaction, remainingRequest, { ...options, isOnlyWrite });
    for (const [index, row] of roots.entries()) {
      if (row) rowsByItem.set(remainingItems[index]!, row);
    }
    remainingItems = remainingItems.filter((item) => !rowsByItem.has(item));
  }
  return request.items.map((item) => rowsByItem.get(item)!);
}

/** Writes the first item for each row. The result is `undefined` for any later item of that row. */
async function writeOnePlan(
  transaction: WriteTransaction,
  request: WriteRequest,
  { isOnlyWrite, beforeWrite }: WriteOptions,
): Promise<(RowWrite | undefined)[]> {
  const user = await transaction.operation.viewer.getUser();
  const plan = new WritePlan(transaction, user);
  const roots = await planRoots(plan, request);
  await completeAndAuthorize(plan);
  for (const row of plan.rows) checkSharedColumns(plan, row);

  const plannedRoots = roots.filter((row) => row !== undefined);
  const hasAllItems = plannedRoots.length === roots.length;
  const conditions = await ConditionCheck.create(plan, isOnlyWrite && hasAllItems);
  try {
    await checkInputs(plan);
  } catch (error) {
    throw await conditions.reviewInvalidInput(error);
  }

  await beforeWrite?.(plannedRoots);
  try {
    await executeAndVerify(plan, conditions);
  } catch (error) {
    transaction.failure = { error };
    throw error;
  }
  return roots;
}

/**
 * Runs the plan's lookups, one level of the input at a time. Each row is authorized as soon as
 * everything that its policy receives has been loaded.
 */
async function completeAndAuthorize(plan: WritePlan): Promise<void> {
  const authorization = new Authorization(plan);
  let lookups = plan.takeLookups();
  while (lookups.length > 0) {
    try {
      await runLookups(plan.transaction, lookups);
    } catch (error) {
      throw await authorization.reviewFailedLookup(error);
    }
    await authorization.authorizeReadyRows();
    lookups = plan.takeLookups();
  }
  await authorization.authorizeRemainingRows();
}

async function executeAndVerify(plan: WritePlan, conditions: ConditionCheck): Promise<void> {
  await conditions.prepare();
  const orphanError = await handleOrphans(plan);
  try {
    await executePlan(plan);
  } catch (error) {
    throw await conditions.reviewFailedWrite(error);
  }
  await conditions.verify();
  if (orphanError) throw orphanError;
}
