import type { EventListener } from "../../metadata/write-records";
import { primaryLink } from "../../query/link";
import type { Session } from "../../read/operation";
import { primaryKeyOf } from "../../read/read-entities";
import { readByKeys } from "../../read/read-field";
import type { Row } from "../../read/row";
import type { WriteRequest } from "../../write/plan-roots";
import { isRemoval, type RowWrite } from "../../write/write-plan";
import { writeRows } from "../../write/write-rows";
import { inTransaction } from "../../write/write-transaction";
import type { Call } from "../feature";

const RETRIES = 4;

/** Runs a mutation field in its transaction, and reads the selection for each of its rows. */
export async function resolveMutation(
  call: Call,
  request: WriteRequest,
  listeners: readonly EventListener[],
): Promise<(Row | null)[]> {
  const { model, kind, items } = request;
  if (items.length === 0) return [];
  const isDeletion = kind === "delete" || kind === "forceDelete";
  const read = (session: Session, rows: readonly RowWrite[]): Promise<(Row | null)[]> => {
    const keys = rows.map(({ entity }) => primaryKeyOf(model, entity));
    return readByKeys(session, call.info, primaryLink(model, "visible"), keys, {
      args: isDeletion ? { trashed: "WITH" } : {},
    });
  };
  let lastSight: (Row | null)[] | undefined;
  const rows = await inTransaction(
    call.operation,
    async (transaction) => {
      const beforeWrite = async (planned: readonly RowWrite[]): Promise<void> => {
        if (isDeletion && isRemoval({ model, action: kind })) lastSight = await read(transaction, planned);
      };
      const written = await writeRows(transaction, request, { isOnlyWrite: true, beforeWrite });
      // A soft-deleted row is still there, and now has the time of its deletion.
      if (isDeletion && !isRemoval({ model, action: kind })) lastSight = await read(transaction, written);
      for (const entity of listeners.length > 0 ? new Set(written.map((row) => row.entity)) : []) {
        for (const listener of listeners)
          transaction.announcements.push(() => listener(entity, call.operation.viewer.context));
      }
      return written;
    },
    RETRIES,
  );
  return lastSight ?? read(call, rows);
}
