import { FieldError } from "../../errors/field-error";
import type { Model } from "../../model/model";
import { toStoredValue } from "../../query/keys/entity-keys";
import { createExtraCondition } from "../../query/rows/extra-conditions";
import { storedValueLookup } from "../../query/rows/row-lookup";
import { compileVisibility } from "../../query/visibility";
import { findConditionReads } from "../../read/condition-reads";
import { readEntities } from "../../read/read-entities";
import { asStoredValue, serializeKey, type StoredKey } from "../../sql/key-values";
import { negate } from "../../tree/nodes";
import { groupBy } from "../../util/collections";
import { deleteAllPairs } from "../execute/write-pairs";
import { getAssignedValue, getPresentValue } from "./planned-values";
import { findPolymorphicKeysTo } from "./polymorphic-keys";
import type { ForeignKey } from "./relation-storage";
import type { RowWrite, WritePlan } from "./write-plan";

/** Matches the rows that policies or global scopes hide from the viewer. */
const IS_HIDDEN = createExtraCondition(
  (compilation, table) => negate(compileVisibility(compilation, table, "server", "WITH")),
  undefined,
);

/**
 * Keeps a new row from taking over the orphans of a deleted row that had the same key.
 *
 * A polymorphic link has no foreign key constraint, so a deleted row leaves its children behind.
 * Whoever created a row with the same key would get them. If the children's policy defers to their
 * owner's, that includes the right to read and change them.
 *
 * This runs before the write. It deletes the junction rows that still point to a new row's key, and
 * returns an error if hidden children do. Throw that error only after the write: the key may also
 * belong to an existing hidden row, and the error must not reveal that this row has children.
 */
export async function handleOrphans(plan: WritePlan): Promise<FieldError | undefined> {
  const { transaction } = plan;
  const { operation } = transaction;
  const newRows = plan.rows.filter(({ action }) => action === "create");
  let error: FieldError | undefined;

  for (const [model, rows] of groupBy(newRows, (row) => row.model)) {
    for (const polymorphicKey of findPolymorphicKeysTo(operation.runtime.graph, model)) {
      const { model: childModel, key, isPair } = polymorphicKey;
      const keys = getKeysPointingTo(plan, rows, key);
      if (keys.length === 0) continue;
      const columns = [key.type!.column, ...key.columns];

      if (isPair) {
        const mayHideRows = model.rules.length > 0 || operation.mayHaveRowSecurity(model);
        if (mayHideRows) await deleteAllPairs(transaction, { model: childModel, columns, keys });
        continue;
      }

      const dependsOnOwner = await isVisibilityDependentOn(plan, childModel, model);
      if (!dependsOnOwner) continue;
      const rowLookup = storedValueLookup(childModel, columns, { skipVisibility: true });
      const options = { needs: [], extraConditions: [IS_HIDDEN] };
      const hiddenChildren = await readEntities(transaction, rowLookup, keys, options);
      if (hiddenChildren.some((children) => children.length > 0)) error ??= orphanError(model);
    }
  }
  return error;
}

/**
 * Whether a rule on the children reads their owner's table, so that a different owner could make
 * them visible.
 */
async function isVisibilityDependentOn(
  plan: WritePlan,
  childModel: Model,
  ownerModel: Model,
): Promise<boolean> {
  const { reads, hasRawSql } = await findConditionReads(plan.transaction.operation, childModel, [
    IS_HIDDEN,
  ]);
  if (hasRawSql) return true;
  return [...reads].some((model) => model.metadata.tablePath === ownerModel.metadata.tablePath);
}

/**
 * Returns the (type, id) values that would point to each new row whose key is known before the
 * write. A generated key is skipped, since no earlier row has had it.
 */
function getKeysPointingTo(
  plan: WritePlan,
  rows: readonly RowWrite[],
  { referenced, type }: ForeignKey,
): StoredKey[] {
  const column = referenced[0]!;
  const keys: StoredKey[] = [];
  for (const row of rows) {
    const value = getAssignedValue(plan, row, column) ?? getPresentValue(row.entity, column);
    if (!value) continue;
    let id = toStoredValue(column, value);
    if (id === null) continue;
    // An id column of type text holds a UUID in lower case, as PostgreSQL prints it.
    if (column.type.kind === "uuid") id = asStoredValue(serializeKey([id]).toLowerCase());
    keys.push([asStoredValue(type!.value), id]);
  }
  return keys;
}

function orphanError(model: Model): FieldError {
  return new FieldError(
    `Other rows still refer to a deleted ${model.name} with this key. Choose another key.`,
    "CONFLICT",
  );
}
