import type { ValueType } from "../../../metadata/value-type";
import { type Sql, sql, trusted } from "../../../sql/fragment";
import { constant } from "../quoting";
import { JSON_CASTS } from "./json-casts";

/** A `json` column has no operators of its own, and the cast costs a `jsonb` column nothing. */
export function toJsonb(document: Sql): Sql {
  return sql`(${document})::jsonb`;
}

/** The value under a key. Like a missing key, JSON's null is NULL. */
export function compileJsonKey(document: Sql, key: string): Sql {
  return sql`NULLIF(${toJsonb(document)} -> ${constant(key)}, 'null')`;
}

/**
 * The items of a list as an item of FROM, with the column `value`. Anything but a list has none.
 */
export function compileJsonItems(document: Sql, alias: string): Sql {
  const list = toJsonb(document);
  return sql`jsonb_array_elements(CASE WHEN jsonb_typeof(${list}) = 'array' THEN ${list} END) ${trusted(alias)}(value)`;
}

/** A jsonb value as a value of the given type, or NULL if it does not fit that. */
export function castFromJson(value: Sql, type: ValueType): Sql {
  const cast = JSON_CASTS[type.kind];
  if (!type.list) return cast(value);
  const items = sql`SELECT ${cast(trusted("item.value"))} FROM ${compileJsonItems(value, "item")}`;
  return sql`CASE WHEN jsonb_typeof(${value}) = 'array' THEN ARRAY(${items}) END`;
}
