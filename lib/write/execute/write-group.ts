import type { WriteFailure } from "../../dialect/write-failure";
import { declaresConstraints } from "../failure/declared-constraints";
import { explainFailure } from "../failure/explain-failure";
import { findFailedRow } from "../failure/failed-row";
import { findFailure } from "../failure/write-failures";
import type { RowWrite, WritePlan } from "../plan/write-plan";
import type { Savepoint, WriteTransaction } from "../transaction/write-transaction";

/** Writes a group of rows, or a non-empty part of it. Returns the entities that changed. */
export type GroupWrite = (rows: readonly RowWrite[]) => Promise<readonly object[]>;

/**
 * Writes rows of one model and one action, and turns a database error into an error for the client.
 *
 * The error of a check or a trigger does not say which row of the statement caused it. So if a
 * `@Constraint` needs that row, a failed group is written again in parts to find it.
 */
export async function writeGroup(
  { transaction, hasRaced }: WritePlan,
  rows: readonly RowWrite[],
  write: GroupWrite,
): Promise<readonly object[]> {
  const mustIdentifyRow = rows.length > 1 && declaresConstraints(rows[0]!.model);
  const savepoint = mustIdentifyRow ? await transaction.startSavepoint("fresnel_group") : undefined;
  try {
    const changed = await write(rows);
    if (savepoint) await savepoint.release();
    return changed;
  } catch (error) {
    let suspects = rows;
    const failure = findFailure(transaction, error);
    if (savepoint && failure) {
      const refusedRow = await findRefusedRow(transaction, savepoint, rows, failure, write);
      if (refusedRow) suspects = [refusedRow];
    }
    throw explainFailure(transaction, error, suspects, hasRaced);
  }
}

/**
 * Finds, by bisection, the first row that the constraint refuses once the rows before it are
 * written. What this writes is never committed, since the write has already failed.
 */
async function findRefusedRow(
  transaction: WriteTransaction,
  groupSavepoint: Savepoint,
  rows: readonly RowWrite[],
  failure: WriteFailure,
  write: GroupWrite,
): Promise<RowWrite | undefined> {
  const [constraint] = failure.constraints;
  if (constraint === undefined) return undefined;
  // The value in the error identifies only a new row. Among stored rows, it may also match the row
  // that had the value first.
  if (rows[0]!.action === "create") {
    const failedRow = findFailedRow(failure, rows);
    if (failedRow) return failedRow;
  }

  let savepoint = groupSavepoint;
  await savepoint.rollBack();
  let suspects = rows;
  while (suspects.length > 0) {
    const firstHalf = suspects.slice(0, Math.ceil(suspects.length / 2));
    try {
      await write(firstHalf);
      await savepoint.release();
      savepoint = await transaction.startSavepoint("fresnel_group");
      suspects = suspects.slice(firstHalf.length);
    } catch (error) {
      const isSameConstraint = findFailure(transaction, error)?.constraints[0] === constraint;
      if (!isSameConstraint) return undefined;
      if (firstHalf.length === 1) return firstHalf[0];
      await savepoint.rollBack();
      suspects = firstHalf;
    }
  }
  return undefined;
}
