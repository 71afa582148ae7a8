import type { StoredKey } from "../../sql/key-values";
import { readEntities } from "../../read/read-entities";
import { rowSecurityError } from "../execute/write-checks";
import type { WriteTransaction } from "../transaction/write-transaction";
import type { PendingLookup } from "./write-plan";

/**
 * Completes the result of a locking lookup, and returns the rows of each key.
 *
 * PostgreSQL locks only the rows that pass the table's row-level policy for UPDATE, and silently
 * omits the others. So the keys that found nothing are looked up again without the lock.
 */
export async function addUnlockableRows(
  transaction: WriteTransaction,
  lookup: PendingLookup,
  keys: readonly StoredKey[],
  lockedRows: object[][],
): Promise<object[][]> {
  const { rowLookup, needs, lock, trashed, extraConditions } = lookup;
  const { model } = rowLookup;
  if (!lock || !transaction.operation.mayHaveRowSecurity(model)) return lockedRows;

  const missingKeys = keys.filter((_, index) => lockedRows[index]!.length === 0);
  const options = { needs, trashed, extraConditions };
  const unlockedRows = await readEntities(transaction, rowLookup, missingKeys, options);
  if (unlockedRows.every((rows) => rows.length === 0)) return lockedRows;

  // Linking to a row and removing it need no right to update it, but a soft delete does.
  const isSoftDelete = lock === "delete" && model.deletedAt !== undefined;
  if (lock === "update" || isSoftDelete) throw rowSecurityError();

  let position = 0;
  return lockedRows.map((rows) => {
    if (rows.length > 0) return rows;
    return unlockedRows[position++]!;
  });
}
