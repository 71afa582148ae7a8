import type { Column } from "../../model/model";
import { applyTransformers } from "../../query/filter/operand";
import type { EntityColumnValue } from "../../query/keys/entity-keys";
import type { ColumnValue } from "../../dialect/postgres/writes/row-statements";
import { type Sql, sql, trusted } from "../../sql/fragment";
import { toWrittenParameter } from "../../dialect/postgres/values/written-parameters";
import type { WriteTransaction } from "../transaction/write-transaction";

/** Converts an entity's value for a column to the parameter or the SQL that a statement writes. */
export function toColumnValue(
  transaction: WriteTransaction,
  column: Column,
  entityValue: EntityColumnValue,
): ColumnValue {
  if (entityValue.stored !== undefined) return entityValue.stored;
  const value: unknown = entityValue.value;
  // TypeORM treats a function as raw SQL. Only the app's code can put one into an entity.
  if (typeof value === "function") return trusted((value as () => string)());

  const { driver } = transaction.operation.runtime.database.dataSource;
  const sourceColumn = { ...column, metadata: entityValue.source };
  const parameter = toWrittenParameter(driver, column, applyTransformers(sourceColumn, value));
  if (parameter === null || parameter === undefined) return parameter;
  if (isSpatial(column)) return compileGeoJson(column, parameter);
  return parameter;
}

function isSpatial({ type }: Column): boolean {
  return type.storedAs === "geometry" || type.storedAs === "geography";
}

function compileGeoJson({ type, metadata }: Column, json: unknown): Sql {
  let geometry = sql`ST_GeomFromGeoJSON(${json}::text)`;
  if (typeof metadata.srid === "number") {
    geometry = sql`ST_SetSRID(${geometry}, ${metadata.srid}::int)`;
  }
  return sql`${geometry}::${trusted(type.storedAs!)}`;
}
