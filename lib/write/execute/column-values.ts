import type { Column } from "../../model/model";
import { toStored } from "../../query/filter/operand";
import type { EntityColumnValue } from "../../query/keys/entity-keys";
import type { ColumnValue } from "../../query/statements/row-statements";
import { type Sql, sql, trusted } from "../../sql/fragment";
import { toWrittenParameter } from "../../sql/values/written-parameters";
import type { WriteTransaction } from "../transaction/write-transaction";

/** What a statement gives a column for the value that an entity holds. */
export function toColumnValue(
  transaction: WriteTransaction,
  column: Column,
  held: EntityColumnValue,
): ColumnValue {
  if (held.stored !== undefined) return held.stored;
  const value: unknown = held.value;
  // To TypeORM, a function is a piece of SQL. Only the app's code can put one into an entity.
  if (typeof value === "function") return trusted((value as () => string)());
  const { driver } = transaction.operation.runtime.database.dataSource;
  const source = { ...column, metadata: held.source };
  const parameter = toWrittenParameter(driver, column, toStored(source, value));
  if (parameter === null || parameter === undefined || !isSpatial(column)) return parameter;
  return fromGeoJson(column, parameter);
}

function isSpatial({ type }: Column): boolean {
  return type.storedAs === "geometry" || type.storedAs === "geography";
}

function fromGeoJson({ type, metadata }: Column, json: unknown): Sql {
  const shape = sql`ST_GeomFromGeoJSON(${json}::text)`;
  const placed =
    typeof metadata.srid === "number" ? sql`ST_SetSRID(${shape}, ${metadata.srid}::int)` : shape;
  return sql`${placed}::${trusted(type.storedAs!)}`;
}
