import { FieldError } from "../../errors/field-error";
import type { Model } from "../../model/model";
import { toStoredValue } from "../../query/keys/entity-keys";
import { asStoredValue, serializeKey, type StoredKey } from "../../query/keys/key-values";
import type { ExtraCondition } from "../../query/rows/field-rows";
import { storedValueLookup } from "../../query/rows/row-lookup";
import { compileVisibility } from "../../query/visibility";
import { findReads } from "../../read/condition-reads";
import { readEntities } from "../../read/read-entities";
import { sql } from "../../sql/fragment";
import { groupBy } from "../../util/collections";
import { deleteAllPairs } from "../execute/write-pairs";
import { getAssignedValue, getPresentValue } from "./planned-values";
import { findPointersTo } from "./polymorphic-pointers";
import type { ForeignKey } from "./relation-storage";
import type { RowWrite, WritePlan } from "./write-plan";

const isHidden: ExtraCondition = (compilation, table) =>
  sql`(${compileVisibility(compilation, table, "server", "WITH")}) IS NOT TRUE`;

/**
 * No foreign key guards a polymorphic link, so a deleted row leaves its children behind. Whoever created a row with its
 * key would get them, and with a deferring policy the right to read and change them.
 *
 * Before the write, this removes the links that are left to a key, and gives the error for hidden children. That is to
 * be thrown after the write, since the key may also be that of a hidden row, whose children must not be told.
 */
export async function settleOrphans(plan: WritePlan): Promise<FieldError | undefined> {
  const { transaction } = plan;
  const created = plan.rows.filter(({ action }) => action === "create");
  let error: FieldError | undefined;
  for (const [model, rows] of groupBy(created, (row) => row.model)) {
    for (const pointer of findPointersTo(transaction.operation.runtime.graph, model)) {
      const keys = rows.flatMap((row) => findChosenKey(plan, row, pointer.key));
      if (keys.length === 0) continue;
      const columns = [pointer.key.type!.column, ...pointer.key.columns];
      if (pointer.isPair) {
        const mayHide = model.rules.length > 0 || transaction.operation.mayMeetRowSecurity(model);
        if (mayHide) await deleteAllPairs(transaction, { model: pointer.model, columns, keys });
      } else if (await dependsOn(plan, pointer.model, model)) {
        const link = storedValueLookup(pointer.model, columns, { skipVisibility: true });
        const found = await readEntities(transaction, link, keys, {
          needs: [],
          extraConditions: [isHidden],
        });
        const message = `Other rows still refer to a deleted ${model.name} with this key. Choose another key.`;
        if (found.some((it) => it.length > 0)) error ??= new FieldError(message, "CONFLICT");
      }
    }
  }
  return error;
}

/** Whether a rule on the children reads their owner's table, so that another owner could make them visible. */
async function dependsOn(
  { transaction }: WritePlan,
  child: Model,
  { metadata }: Model,
): Promise<boolean> {
  const { reads, hasRawSql } = await findReads(transaction.operation, child, [isHidden]);
  return hasRawSql || [...reads].some((it) => it.metadata.tablePath === metadata.tablePath);
}

/** What would point to the row, if its key is known before the write. A key that is generated has had no row before. */
function findChosenKey(
  plan: WritePlan,
  row: RowWrite,
  { referenced, type }: ForeignKey,
): StoredKey[] {
  const column = referenced[0]!;
  const chosen = getAssignedValue(plan, row, column) ?? getPresentValue(row.entity, column);
  const value = chosen ? toStoredValue(column, chosen) : null;
  if (value === null) return [];
  // An id column of text holds a UUID as PostgreSQL spells it.
  const spelled =
    column.type.kind === "uuid" ? asStoredValue(serializeKey([value]).toLowerCase()) : value;
  return [[asStoredValue(type!.value), spelled]];
}
