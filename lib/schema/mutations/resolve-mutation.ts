import type { GraphQLResolveInfo } from "graphql";
import type { EventListener } from "../../metadata/write-records";
import type { Model } from "../../model/model";
import { getPrimaryKey } from "../../query/keys/entity-keys";
import { serializeKey, type StoredKey } from "../../sql/key-values";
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

/** How often the transaction is repeated, for example after a deadlock. */
const MAX_RETRIES = 4;

/** Runs a mutation field in its transaction, and reads the selection for each of its rows. */
export async function resolveMutation(
  call: Call,
  request: WriteRequest,
  listeners: readonly EventListener[],
): Promise<(Row | null)[]> {
  const { model, kind, items } = request;
  if (items.length === 0) return [];
  const { operation, info } = call;
  const isDelete = kind === "delete" || kind === "forceDelete";
  const isHardDelete = isDelete && isRemoval({ model, action: kind });
  const isSoftDelete = isDelete && !isHardDelete;

  // Deleted rows are read inside the transaction, and all others after the commit.
  let deletedRows: (Row | null)[] | undefined;
  const writes = await runInTransaction(
    operation,
    async (transaction) => {
      const beforeWrite = async (planned: readonly RowWrite[]): Promise<void> => {
        if (!isHardDelete) return;
        deletedRows = await readBeforeRemoval(transaction, info, model, getKeys(model, planned));
      };
      const written = await writeRows(transaction, request, { isOnlyWrite: true, beforeWrite });
      // A soft-deleted row still exists. Reading it after the write shows the time of its deletion.
      if (isSoftDelete) deletedRows = await readWrittenRows(transaction, info, request, written);
      if (listeners.length === 0) return written;

      for (const entity of getLatestEntities(model, written)) {
        for (const listener of listeners) {
          transaction.afterCommitListeners.push(() => listener(entity, operation.viewer.context));
        }
      }
      return written;
    },
    MAX_RETRIES,
  );
  if (isHardDelete) await refreshRelatedRows(call, info, deletedRows!);
  return deletedRows ?? readWrittenRows(call, info, request, writes);
}

function readWrittenRows(
  session: Session,
  info: GraphQLResolveInfo,
  { model, kind }: WriteRequest,
  writes: readonly RowWrite[],
): Promise<(Row | null)[]> {
  const args = kind === "delete" ? { trashed: "WITH" } : {};
  return readByKeys(session, info, primaryKeyLookup(model), getKeys(model, writes), { args });
}

function getKeys(model: Model, writes: readonly RowWrite[]): StoredKey[] {
  return writes.map((write) => getPrimaryKey(model, write.entity));
}

/** Returns one entity per row. Of two writes to the same row, the later has the current values. */
function getLatestEntities(
  model: Model,
  writes: readonly RowWrite[],
): Iterable<RowWrite["entity"]> {
  const entitiesByKey = new Map<unknown, RowWrite["entity"]>();
  for (const { entity } of writes) {
    entitiesByKey.set(serializeKey(getPrimaryKey(model, entity)), entity);
  }
  return entitiesByKey.values();
}
