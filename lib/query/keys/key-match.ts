import type { Attribute, Column, Model } from "../../model/model";
import { and, type Sql, sql } from "../../sql/fragment";
import { compileAttribute } from "../attribute-value";
import {
  type Compilation,
  compileStoredValue,
  compileTableSource,
  type Table,
} from "../compilation";
import { compileEndOfMillisecond } from "../operators/typed-comparisons";

/** A part of a key: an attribute as the viewer may know it, or a stored column. */
export type KeyPart = Attribute | Column;

/** The condition that a row has a key. `values` has one value for each part. */
export function matchKey(
  compilation: Compilation,
  table: Table,
  parts: readonly KeyPart[],
  values: readonly Sql[],
): Sql {
  const columns = parts.map(ownColumn);
  const timestamp = findRoundableTimestamp(table.model, columns);
  const conditions = parts.map((part, index) => {
    const value = values[index]!;
    if (timestamp && columns[index] === timestamp) {
      return matchMillisecond(compilation, table, timestamp, value);
    }
    const own =
      "kind" in part
        ? compileAttribute(compilation, table, part, "server")
        : compileStoredValue(table, part);
    return sql`${own} = ${value}`;
  });
  return and(conditions);
}

function ownColumn(part: KeyPart): Column | undefined {
  if (!("kind" in part)) return part;
  return part.kind === "column" ? part.column : undefined;
}

/**
 * The timestamp of the primary key that may be given without its microseconds, as a key that has been through a `Date`
 * is. Elsewhere such a key names a row of its own, and must not reach a neighbour.
 */
function findRoundableTimestamp(
  { primary }: Model,
  columns: readonly (Column | undefined)[],
): Column | undefined {
  const given = primary.filter((column) => columns.includes(column));
  const hasGeneratedPart = given.some(({ metadata }) => metadata.isGenerated);
  // A transformer drops the microseconds before clients see them.
  return given.find(
    ({ type, metadata }) => type.keyPrecision && (hasGeneratedPart || metadata.transformer),
  );
}

/** The row with this very time, or else the only one that has the rest of its key and lies in this millisecond. */
function matchMillisecond(compilation: Compilation, table: Table, column: Column, value: Sql): Sql {
  const isInMillisecond = (time: Sql): Sql =>
    sql`${time} BETWEEN ${value} AND ${compileEndOfMillisecond(time, value)}`;
  const time = compileStoredValue(table, column);
  const other = compilation.createTable(table.model);
  const otherTime = compileStoredValue(other, column);
  const rest = table.model.primary.filter((it) => it !== column);
  // Hidden rows count too: the key may have been theirs.
  const isRival = and([
    ...rest.map((it) => sql`${compileStoredValue(other, it)} = ${compileStoredValue(table, it)}`),
    isInMillisecond(otherTime),
    sql`${otherTime} <> ${time}`,
  ]);
  const isAlone = sql`NOT EXISTS (SELECT FROM ${compileTableSource(compilation, other)} WHERE ${isRival})`;
  const isRounded = sql`date_trunc('milliseconds', ${time}) = ${value}`;
  return sql`${isInMillisecond(time)} AND (${time} = ${value} OR (${isRounded} AND ${isAlone}))`;
}
