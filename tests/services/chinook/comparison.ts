/** A query with one root field, and hand-written SQL whose rows are that field's value. */
export interface Comparison {
  name: string;
  query: string;
  sql: string;
  /** The field is one object, which is the statement's only row. */
  single?: true;
}

const processZone = Intl.DateTimeFormat().resolvedOptions().timeZone;

/** SQL for the moment that a repository sees in a zoneless timestamp: it reads it in the zone of the process. */
export const instant = (column: string) => `(${column} AT TIME ZONE '${processZone}')`;

/** SQL for a zoneless timestamp as a `DateTime` spells it. */
export const iso = (column: string) =>
  `to_char(${instant(column)} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;

/** SQL for a nested object, or null when the statement has no row. */
export const one = (select: string) => `(SELECT to_json(nested) FROM (${select}) nested)`;

/** SQL for a nested list. */
export const many = (select: string) => `array(SELECT to_json(nested) FROM (${select}) nested)`;
