import { getDialect } from "../../dialect/get-dialect";
import type { ColumnValue } from "../../dialect/writes";
import type { Column } from "../../model/model";
import { applyTransformers } from "../../query/filter/operand";
import type { EntityColumnValue } from "../../query/keys/entity-keys";
import { trusted } from "../../sql/fragment";

/** Converts an entity's value for a column to the parameter or the SQL that a statement writes. */
export function toColumnValue(column: Column, entityValue: EntityColumnValue): ColumnValue {
  if (entityValue.stored !== undefined) return entityValue.stored;
  const value: unknown = entityValue.value;
  // TypeORM treats a function as raw SQL. Only the app's code can put one into an entity.
  if (typeof value === "function") return trusted((value as () => string)());

  const sourceColumn = { ...column, metadata: entityValue.source };
  const { writes } = getDialect(column.model);
  return writes.toColumnValue(column, applyTransformers(sourceColumn, value));
}
