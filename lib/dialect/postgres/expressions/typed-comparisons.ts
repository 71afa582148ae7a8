import { type Sql, sql } from "../../../sql/fragment";

/**
 * Gives a parameter the column's real type. The database drops the branch that is never taken
 * before it plans the statement.
 */
export function castToColumnType(column: Sql, parameter: Sql): Sql {
  return sql`(CASE WHEN FALSE THEN ${column} ELSE ${parameter} END)`;
}

/** Drops the microseconds of an instant. */
export function truncateToMillisecond(time: Sql): Sql {
  return sql`date_trunc('milliseconds', ${time})`;
}

/** The last microsecond of the millisecond that starts at `time`, in the type of the column. */
export function endOfMillisecond(column: Sql, time: Sql): Sql {
  return sql`(${castToColumnType(column, time)} + interval '999 microseconds')`;
}

/**
 * The array with subscripts that start at 1, as those of a slice do. To `=`, arrays differ if they
 * start at different subscripts, which clients never see.
 */
export function resetBounds(array: Sql): Sql {
  return sql`(${array})[:]`;
}
