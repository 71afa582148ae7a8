import type { ValueType } from "../../metadata/value-type";
import { constant, type Sql, sql, trusted } from "../fragment";

/** The value under a key. Like a missing key, JSON's null is NULL. */
export function compileJsonKey(document: Sql, key: string): Sql {
  return sql`NULLIF((${document})::jsonb -> ${constant(key)}, 'null')`;
}

/** The items of a list as an item of FROM, with the column `value`. Anything but a list has none. */
export function compileJsonItems(document: Sql, alias: string): Sql {
  const list = sql`(${document})::jsonb`;
  return sql`jsonb_array_elements(CASE WHEN jsonb_typeof(${list}) = 'array' THEN ${list} END) ${trusted(alias)}(value)`;
}

const NUMBER = constant("^-?[0-9]{1,200}([.][0-9]{1,200})?$");
const INSTANT = constant(
  "^[1-9][0-9]{3}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])T([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]([.][0-9]{1,9})?(Z|[+-](0[0-9]|1[0-5]):[0-5][0-9])$",
);
const DAY = constant("^[0-9]{4}-[0-9]{2}-[0-9]{2}$");
const TIME = constant("^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9]([.][0-9]{1,9})?)?$");
const UUID = constant("^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$");

/** A jsonb value as a value of the given type. Nothing guards what is stored, so what does not fit is NULL, never an error. */
export function fromJson(value: Sql, type: ValueType): Sql {
  if (type.list) {
    const item = fromJson(trusted("item.value"), { ...type, list: false });
    return sql`CASE WHEN jsonb_typeof(${value}) = 'array' THEN ARRAY(SELECT ${item} FROM ${compileJsonItems(value, "item")}) END`;
  }
  const text = sql`(${value} #>> '{}')`;
  switch (type.kind) {
    case "json":
      return value;
    case "boolean":
      return sql`CASE WHEN jsonb_typeof(${value}) = 'boolean' THEN ${text}::boolean END`;
    case "int":
    case "float":
    case "bigint":
    case "decimal":
      return sql`CASE WHEN ${text} ~ ${NUMBER} THEN ${text}::numeric END`;
    case "datetime": {
      const full = sql`regexp_replace(${text}, '^(.{10})$', '\\1T00:00:00Z')`;
      // Counting from the first of the month cannot fail, where a cast of 30 February would.
      const instant = sql`overlay(${full} PLACING '01' FROM 9)::timestamptz + (substr(${text}, 9, 2)::int - 1) * interval '24 hours'`;
      return sql`CASE WHEN ${full} ~ ${INSTANT} THEN ${instant} END`;
    }
    case "date":
      // Days in this form sort as text, and a cast of 30 February would fail.
      return sql`CASE WHEN ${text} ~ ${DAY} THEN ${text} END`;
    case "time":
      return sql`CASE WHEN ${text} ~ ${TIME} THEN ${text}::time END`;
    case "uuid":
      return sql`CASE WHEN ${text} ~ ${UUID} THEN ${text}::uuid END`;
    default:
      return sql`CASE WHEN jsonb_typeof(${value}) IN ('string', 'number', 'boolean') THEN ${text} END`;
  }
}
