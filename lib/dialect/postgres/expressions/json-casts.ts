// Each cast turns a jsonb value into a value of one kind. The database does not check what a JSON
// column holds, so a value that does not fit becomes NULL, and never an error.
import type { ValueKind } from "../../../metadata/value-kinds";
import { type Sql, sql } from "../../../sql/fragment";
import { constant } from "../quoting";

const NUMBER = constant("^-?[0-9]{1,200}([.][0-9]{1,200})?$");
const INSTANT = constant(
  "^[1-9][0-9]{3}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])T([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]([.][0-9]{1,9})?(Z|[+-](0[0-9]|1[0-5]):[0-5][0-9])$",
);
const DAY = constant("^[0-9]{4}-[0-9]{2}-[0-9]{2}$");
const TIME = constant("^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9]([.][0-9]{1,9})?)?$");
const UUID = constant("^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$");

/** The cast to each kind of value. */
export const JSON_CASTS: Readonly<Record<ValueKind, (value: Sql) => Sql>> = {
  int: castJsonToNumber,
  float: castJsonToNumber,
  bigint: castJsonToNumber,
  decimal: castJsonToNumber,
  text: castJsonToText,
  uuid: castJsonToUuid,
  other: castJsonToText,
  datetime: castJsonToInstant,
  date: castJsonToDay,
  time: castJsonToTime,
  boolean: castJsonToBoolean,
  enum: castJsonToText,
  bytes: castJsonToText,
  json: (value) => value,
};

/** A string, a number or a boolean as text. */
function castJsonToText(value: Sql): Sql {
  const text = extractText(value);
  return sql`CASE WHEN jsonb_typeof(${value}) IN ('string', 'number', 'boolean') THEN ${text} END`;
}

/** Only JSON's own `true` and `false`. */
function castJsonToBoolean(value: Sql): Sql {
  return sql`CASE WHEN jsonb_typeof(${value}) = 'boolean' THEN ${extractText(value)}::boolean END`;
}

/** A number, or a string that holds one, as a `numeric`. */
function castJsonToNumber(value: Sql): Sql {
  const text = extractText(value);
  return sql`CASE WHEN ${text} ~ ${NUMBER} THEN ${text}::numeric END`;
}

/** An instant in ISO 8601, or a day as its midnight in UTC. */
function castJsonToInstant(value: Sql): Sql {
  const text = extractText(value);
  const full = sql`regexp_replace(${text}, '^(.{10})$', '\\1T00:00:00Z')`;
  // A cast of 30 February would fail. Adding days to the first of the month cannot.
  const firstOfMonth = sql`overlay(${full} PLACING '01' FROM 9)::timestamptz`;
  const laterDays = sql`(substr(${text}, 9, 2)::int - 1) * interval '24 hours'`;
  return sql`CASE WHEN ${full} ~ ${INSTANT} THEN ${firstOfMonth} + ${laterDays} END`;
}

/** A day stays text. It sorts correctly in this form, and a cast of 30 February would fail. */
function castJsonToDay(value: Sql): Sql {
  const text = extractText(value);
  return sql`CASE WHEN ${text} ~ ${DAY} THEN ${text} END`;
}

/** A time of day without a zone. */
function castJsonToTime(value: Sql): Sql {
  const text = extractText(value);
  return sql`CASE WHEN ${text} ~ ${TIME} THEN ${text}::time END`;
}

/** A UUID with its hyphens, in either case. */
function castJsonToUuid(value: Sql): Sql {
  const text = extractText(value);
  return sql`CASE WHEN ${text} ~ ${UUID} THEN ${text}::uuid END`;
}

function extractText(value: Sql): Sql {
  return sql`(${value} #>> '{}')`;
}
