import type { StoredKey } from "../../query/keys/key-values";
import { readEntities } from "../../read/read-entities";
import { rowSecurityError } from "../execute/write-checks";
import type { WriteTransaction } from "../transaction/write-transaction";
import type { PendingLookup } from "./write-plan";

/**
 * PostgreSQL locks only rows that pass the table's policy for UPDATE, and leaves the others out in silence. This looks
 * again, without the lock, for the keys that found nothing. It gives the rows of each key.
 */
export async function addUnlockableRows(
  transaction: WriteTransaction,
  { rowLookup: link, needs, lock, trashed, extraConditions }: PendingLookup,
  keys: readonly StoredKey[],
  locked: object[][],
): Promise<object[][]> {
  if (!lock || !transaction.operation.mayMeetRowSecurity(link.model)) return locked;
  const missing = keys.filter((_, index) => locked[index]!.length === 0);
  const found = await readEntities(transaction, link, missing, { needs, trashed, extraConditions });
  if (found.every((rows) => rows.length === 0)) return locked;
  // Linking to a row and removing it need no right to update it, but a soft delete does.
  const needsUpdate =
    lock === "update" || (lock === "delete" && link.model.deletedAt !== undefined);
  if (needsUpdate) throw rowSecurityError();
  let position = 0;
  return locked.map((rows) => (rows.length > 0 ? rows : found[position++]!));
}
