import { isDate } from "node:util/types";
import type { Driver } from "typeorm";
import { toList } from "../../../util/collections";
import { findColumnFacts } from "../catalog/column-facts";
import type { TypedColumn } from "./decode-value";
import { encodeValue } from "./encode-value";
import { hasUnusualYear } from "../../../sql/values/temporal";
import { InvalidValue } from "../../../sql/values/value-checks";

/**
 * The parameter that writes a value, which has passed its transformers. It is the one that a
 * repository would send, unless TypeORM or the driver would garble the value: then it is the one
 * that a filter sends.
 */
export function toWrittenParameter(driver: Driver, column: TypedColumn, value: unknown): unknown {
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
  return driver.preparePersistentValue(value, withoutTransformers(column)) as unknown;
}

function needsOwnEncoding({ type, metadata }: TypedColumn, value: unknown): boolean {
  if (type.list && type.kind === "json") return !findColumnFacts(metadata)?.isSingleJson;
  if (type.kind === "datetime") {
    // Text is left to TypeORM, which takes it as local time where a filter would take it as UTC.
    const items = toList(value);
    return !items.some((item) => typeof item === "string");
  }
  if (type.list || type.structure) return true;
  return type.kind === "date" && isDate(value) && hasUnusualYear(value);
}

function withoutTransformers({ metadata }: TypedColumn): TypedColumn["metadata"] {
  if (!metadata.transformer) return metadata;
  return Object.create(metadata, { transformer: { value: undefined } }) as TypedColumn["metadata"];
}
