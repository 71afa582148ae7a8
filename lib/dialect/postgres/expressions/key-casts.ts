import { VALUE_KINDS } from "../../../metadata/value-kinds";
import type { ValueType } from "../../../metadata/value-type";
import { type Sql, sql } from "../../../sql/fragment";

/** Whether two kinds of polymorphic key cannot be compared as they are. */
export function needsKeyCast(from: ValueType, to: ValueType): boolean {
  if (from.kind === to.kind) return false;
  return [from, to].some(({ kind }) => VALUE_KINDS[kind].keyFormat !== "integer");
}

/**
 * Casts a polymorphic key to the type of the column that it is compared with, so that the column's
 * index applies. Text that is not such a key becomes NULL: one bad row must not fail the statement.
 */
export function castKey(value: Sql, to: ValueType): Sql {
  const text = sql`(${value})::text`;
  switch (VALUE_KINDS[to.kind].keyFormat) {
    case "integer":
      return castToInteger(text);
    case "uuid":
      return sql`CASE WHEN ${text} ~ '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$' THEN ${text}::uuid END`;
    case "text":
    case undefined:
      return text;
  }
}

function castToInteger(text: Sql): Sql {
  const inRange = sql`CASE WHEN abs(${text}::numeric) <= 9223372036854775807 THEN ${text}::bigint END`;
  return sql`CASE WHEN ${text} ~ '^(0|-?[1-9][0-9]{0,18})$' THEN ${inRange} END`;
}
