import { isDate } from "node:util/types";
import type { Column, ColumnMetadata } from "../../../model/model";
import { type Sql, sql, trusted } from "../../../sql/fragment";
import { hasUnusualYear } from "../../../sql/values/temporal";
import { InvalidValue } from "../../../sql/values/value-checks";
import { toList } from "../../../util/collections";
import type { ColumnValue } from "../../writes";
import { findColumnFacts } from "../catalog/column-facts";
import { encodeValue } from "./encode-value";

/** Converts a value that has passed its transformers to the parameter or the SQL that writes it. */
export function toWrittenValue(column: Column, value: unknown): ColumnValue {
  const parameter = toWrittenParameter(column, value);
  if (parameter === null || parameter === undefined) return parameter;
  if (isSpatial(column)) return compileGeoJson(column, parameter);
  return parameter;
}

/**
 * The parameter that writes a value, which has passed its transformers. It is the one that a
 * repository would send, unless TypeORM or the driver would garble the value: then it is the one
 * that a filter sends.
 */
function toWrittenParameter(column: Column, value: unknown): unknown {
  if (value === null || value === undefined) return value;
  if (needsOwnEncoding(column, value)) {
    try {
      return encodeValue(column.type, value);
    } catch (error) {
      // Inputs were checked, so the app's own code made this value, and may rely on what TypeORM
      // makes of it.
      if (!(error instanceof InvalidValue)) throw error;
    }
  }
  const { driver } = column.model.dataSource;
  return driver.preparePersistentValue(value, withoutTransformers(column)) as unknown;
}

function needsOwnEncoding({ type, metadata }: Column, value: unknown): boolean {
  if (type.list && type.kind === "json") return !findColumnFacts(metadata)?.isSingleJson;
  if (type.kind === "datetime") {
    // Text is left to TypeORM, which takes it as local time where a filter would take it as UTC.
    const items = toList(value);
    return !items.some((item) => typeof item === "string");
  }
  if (type.list || type.structure) return true;
  return type.kind === "date" && isDate(value) && hasUnusualYear(value);
}

function withoutTransformers({ metadata }: Column): ColumnMetadata {
  if (!metadata.transformer) return metadata;
  return Object.create(metadata, { transformer: { value: undefined } }) as ColumnMetadata;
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
