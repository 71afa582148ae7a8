import type { EventListener } from "../../metadata/write-records";
import { getPrimaryKey } from "../../query/keys/entity-keys";
import { serializeKey, type StoredKey } from "../../query/keys/key-values";
import { primaryKeyLookup } from "../../query/rows/row-lookup";
import type { Row } from "../../read/execute/row";
import type { Session } from "../../read/operation";
import { readByKeys } from "../../read/read-field";
import { readBeforeRemoval, refreshRelatedRows } from "../../read/removed-rows";
import type { WriteRequest } from "../../write/plan/plan-roots";
import { isRemoval, type RowWrite } from "../../write/plan/write-plan";
import { runInTransaction } from "../../write/transaction/run-transaction";
import { writeRows } from "../../write/write-rows";
import type { Call } from "../field-hook";

const RETRIES = 4;

/** Runs a mutation field in its transaction, and reads the selection for each of its rows. */
export async function resolveMutation(
  call: Call,
  request: WriteRequest,
  listeners: readonly EventListener[],
): Promise<(Row | null)[]> {
  const { model, kind, items } = request;
  if (items.length === 0) return [];
  const { operation, info } = call;
  const isRemoved =
    kind === "forceDelete" || (kind === "delete" && isRemoval({ model, action: kind }));
  const keyOf = ({ entity }: RowWrite): StoredKey => getPrimaryKey(model, entity);
  const read = (session: Session, rows: readonly RowWrite[]): Promise<(Row | null)[]> => {
    const args = kind === "delete" ? { trashed: "WITH" } : {};
    return readByKeys(session, info, primaryKeyLookup(model), rows.map(keyOf), { args });
  };
  let deleted: (Row | null)[] | undefined;
  const rows = await runInTransaction(
    operation,
    async (transaction) => {
      const beforeWrite = async (planned: readonly RowWrite[]): Promise<void> => {
        if (isRemoved) {
          deleted = await readBeforeRemoval(transaction, info, model, planned.map(keyOf));
        }
      };
      const written = await writeRows(transaction, request, { isOnlyWrite: true, beforeWrite });
      // A soft-deleted row is still there, and now has the time of its deletion.
      if (kind === "delete" && !isRemoved) deleted = await read(transaction, written);
      // Of two writes to one row, the later has its entity as it is now.
      const byKey = new Map(
        listeners.length > 0 ? written.map((row) => [serializeKey(keyOf(row)), row.entity]) : [],
      );
      for (const entity of byKey.values()) {
        for (const listener of listeners) {
          transaction.announcements.push(() => listener(entity, operation.viewer.context));
        }
      }
      return written;
    },
    RETRIES,
  );
  if (isRemoved) await refreshRelatedRows(call, info, deleted!);
  return deleted ?? read(call, rows);
}
