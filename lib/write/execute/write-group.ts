import { findWriteFailure, type WriteFailure } from "../../sql/write-errors";
import { declaresConstraints } from "../failure/declared-constraints";
import { explainFailure } from "../failure/explain-failure";
import { findFailedRow } from "../failure/failed-row";
import type { RowWrite, WritePlan } from "../plan/write-plan";
import type { WriteTransaction } from "../transaction/write-transaction";

/** Writes a group, or a part of it. It gives the entities that changed. */
export type GroupWrite = (rows: readonly RowWrite[]) => Promise<readonly object[]>;

const START = "SAVEPOINT fresnel_group";
const RELEASE = "RELEASE SAVEPOINT fresnel_group";
const ROLL_BACK = "ROLLBACK TO SAVEPOINT fresnel_group";

/**
 * Writes rows of one model and one action, and explains a failure. The error of a check or a trigger does not tell
 * which row of a statement it means. So where a `@Constraint` needs that row, a failed group is written again in parts.
 */
export async function writeGroup(
  { transaction, hasRaced }: WritePlan,
  rows: readonly RowWrite[],
  write: GroupWrite,
): Promise<readonly object[]> {
  const needsRow = rows.length > 1 && declaresConstraints(rows[0]!.model);
  if (needsRow) await transaction.send(START);
  try {
    const changed = await write(rows);
    if (needsRow) await transaction.send(RELEASE);
    return changed;
  } catch (error) {
    const failure = needsRow ? findWriteFailure(error) : undefined;
    const refused = failure && (await findRefusedRow(transaction, rows, failure, write));
    throw explainFailure(transaction, error, refused ? [refused] : rows, hasRaced);
  }
}

/**
 * The first row that the constraint refuses after those before it, found by halving. What this writes is never
 * committed, since the write has failed.
 */
async function findRefusedRow(
  transaction: WriteTransaction,
  rows: readonly RowWrite[],
  failure: WriteFailure,
  write: GroupWrite,
): Promise<RowWrite | undefined> {
  const [constraint] = failure.constraints;
  if (constraint === undefined) return undefined;
  // Among stored rows, the value in the error may also be that of the row which had it first.
  const named = rows[0]!.action === "create" ? findFailedRow(failure, rows) : undefined;
  if (named) return named;

  await transaction.send(ROLL_BACK);
  let suspects = rows;
  while (suspects.length > 0) {
    const half = suspects.slice(0, Math.ceil(suspects.length / 2));
    try {
      await write(half);
      await transaction.send(RELEASE);
      await transaction.send(START);
      suspects = suspects.slice(half.length);
    } catch (error) {
      if (findWriteFailure(error)?.constraints[0] !== constraint) return undefined;
      if (half.length === 1) return half[0];
      await transaction.send(ROLL_BACK);
      suspects = half;
    }
  }
  return undefined;
}
