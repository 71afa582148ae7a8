import { FieldError } from "../errors/field-error";
import type { Key } from "../query/keys";
import { primaryLink, storedLink } from "../query/link";
import { primaryKeyOf, readEntities } from "../read/read-entities";
import type { PairRows } from "./pair-rows";
import type { Lookup, RowWrite } from "./write-plan";
import type { WriteTransaction } from "./write-transaction";

/** The error for a write that a row-level policy of the database refused. */
export function rowSecurityRefusal(): FieldError {
  return new FieldError("You are not allowed to make this change.", "FORBIDDEN");
}

/**
 * PostgreSQL locks only rows that pass the table's policy for UPDATE, and leaves the others out in silence. This looks
 * again, without the lock, for the keys that found nothing. It gives the rows of each key.
 */
export async function addUnlockableRows(
  transaction: WriteTransaction,
  { link, needs, lock, trashed, narrowings }: Lookup,
  keys: readonly Key[],
  locked: object[][],
): Promise<object[][]> {
  if (!lock || !transaction.operation.mayMeetRowSecurity(link.model)) return locked;
  const missing = keys.filter((_, index) => locked[index]!.length === 0);
  const found = await readEntities(transaction, link, missing, { needs, trashed, narrowings });
  if (found.every((rows) => rows.length === 0)) return locked;
  // Linking to a row and removing it need no right to update it, but a soft delete does.
  const needsUpdate = lock === "update" || (lock === "delete" && link.model.deletedAt !== undefined);
  if (needsUpdate) throw rowSecurityRefusal();
  let position = 0;
  return locked.map((rows) => (rows.length > 0 ? rows : found[position++]!));
}

/** A DELETE passes over the rows that its policy refuses, with no error. This throws if one of them is still there. */
export async function checkRemovedRows(transaction: WriteTransaction, rows: readonly RowWrite[]): Promise<void> {
  const { model } = rows[0]!;
  if (!transaction.operation.mayMeetRowSecurity(model)) return;
  const keys = rows.map(({ entity }) => primaryKeyOf(model, entity));
  assertNone(await readEntities(transaction, primaryLink(model, "held"), keys, { needs: [] }));
}

/** The same for rows of a junction table. */
export async function checkRemovedPairs(
  transaction: WriteTransaction,
  { model, columns, keys }: PairRows,
): Promise<void> {
  if (!transaction.operation.mayMeetRowSecurity(model)) return;
  assertNone(await readEntities(transaction, storedLink(model, columns), keys, { needs: [] }));
}

function assertNone(found: readonly object[][]): void {
  if (found.some((rows) => rows.length > 0)) throw rowSecurityRefusal();
}
