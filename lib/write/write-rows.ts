import { Authorization } from "./authorize/authorize-writes";
import { ConditionCheck } from "./authorize/condition-check";
import { executePlan } from "./execute/execute-plan";
import { checkInputs } from "./input/check-inputs";
import { settleOrphans } from "./plan/orphans";
import { planRoots, type WriteRequest } from "./plan/plan-roots";
import { runLookups } from "./plan/run-lookups";
import { checkSharedColumns } from "./plan/shared-columns";
import { type RowWrite, WritePlan } from "./plan/write-plan";
import type { WriteTransaction } from "./transaction/write-transaction";
import { checkWriteSize } from "./write-size";

export interface WriteOptions {
  /** Whether the transaction exists for this write alone. */
  readonly isOnlyWrite: boolean;
  /** Gets the row of each item when all checks have passed and nothing has changed yet. */
  readonly beforeWrite?: (rows: readonly RowWrite[]) => Promise<void>;
}

/** Finds and locks the rows, authorizes, transforms, validates and writes. It gives the row of each item. */
export async function writeRows(
  transaction: WriteTransaction,
  request: WriteRequest,
  options: WriteOptions,
): Promise<RowWrite[]> {
  checkWriteSize(transaction, request);
  const written = new Map<object, RowWrite>();
  let { items } = request;
  while (items.length > 0) {
    const isOnlyWrite = options.isOnlyWrite && written.size === 0;
    const roots = await writeOnePlan(
      transaction,
      { ...request, items },
      { ...options, isOnlyWrite },
    );
    for (const [index, row] of roots.entries()) if (row) written.set(items[index]!, row);
    items = items.filter((item) => !written.has(item));
  }
  return request.items.map((item) => written.get(item)!);
}

/** Writes the first item for each row, and gives nothing for the others. */
async function writeOnePlan(
  transaction: WriteTransaction,
  request: WriteRequest,
  { isOnlyWrite, beforeWrite }: WriteOptions,
): Promise<(RowWrite | undefined)[]> {
  const plan = new WritePlan(transaction, await transaction.operation.viewer.user());
  const roots = await planRoots(plan, request);
  await completeAndAuthorize(plan);
  for (const row of plan.rows) checkSharedColumns(plan, row);

  const planned = roots.filter((row) => row !== undefined);
  const conditions = await ConditionCheck.of(plan, isOnlyWrite && planned.length === roots.length);
  try {
    await checkInputs(plan);
  } catch (error) {
    throw await conditions.reviewInvalidInput(error);
  }
  await beforeWrite?.(planned);
  try {
    await write(plan, conditions);
  } catch (error) {
    transaction.failure = { error };
    throw error;
  }
  return roots;
}

/** Runs the plan's lookups, level by level. Each row is judged as soon as all that its policy gets has been found. */
async function completeAndAuthorize(plan: WritePlan): Promise<void> {
  const authorization = new Authorization(plan);
  for (let lookups = plan.takeLookups(); lookups.length > 0; lookups = plan.takeLookups()) {
    try {
      await runLookups(plan.transaction, lookups);
    } catch (error) {
      throw await authorization.reviewFailedLookup(error);
    }
    await authorization.authorizeReadyRows();
  }
  await authorization.authorizeRemainingRows();
}

async function write(plan: WritePlan, conditions: ConditionCheck): Promise<void> {
  await conditions.prepare();
  const conflict = await settleOrphans(plan);
  try {
    await executePlan(plan);
  } catch (error) {
    throw await conditions.reviewFailedWrite(error);
  }
  await conditions.verify();
  if (conflict) throw conflict;
}
