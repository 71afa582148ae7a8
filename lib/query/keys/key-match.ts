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

/** A part of a key: an attribute, to which read rules apply, or a stored column. */
export type KeyPart = Attribute | Column;

/** Whether a part of a key is an attribute, as opposed to a stored column. */
export function isAttributePart(part: KeyPart): part is Attribute {
  return "kind" in part;
}

/** Compiles the condition that a row has a key. `values` has one value for each part. */
export function matchKey(
  compilation: Compilation,
  table: Table,
  parts: readonly KeyPart[],
  values: readonly Sql[],
): Sql {
  const columns = parts.map(findOwnColumn);
  const timestamp = findRoundableTimestamp(table.model, columns);
  const conditions = parts.map((part, index) => {
    const value = values[index]!;
    if (timestamp && columns[index] === timestamp) {
      return matchMillisecond(compilation, table, timestamp, value);
    }
    return sql`${compileKeyPart(compilation, table, part)} = ${value}`;
  });
  return and(conditions);
}

function compileKeyPart(compilation: Compilation, table: Table, part: KeyPart): Sql {
  if (isAttributePart(part)) return compileAttribute(compilation, table, part, "server");
  return compileStoredValue(table, part);
}

function findOwnColumn(part: KeyPart): Column | undefined {
  if (!isAttributePart(part)) return part;
  return part.kind === "column" ? part.column : undefined;
}

/**
 * Finds the timestamp in the primary key that may be given without its microseconds, which a key
 * loses in a `Date`. This is allowed if a part of the key is generated, or if the timestamp has a
 * transformer, which drops the microseconds before clients see them. In any other table, a key in
 * whole milliseconds identifies a different row, and must not match one with a nearby time.
 */
function findRoundableTimestamp(
  { primary }: Model,
  columns: readonly (Column | undefined)[],
): Column | undefined {
  const givenColumns = primary.filter((column) => columns.includes(column));
  const hasGeneratedPart = givenColumns.some(({ metadata }) => metadata.isGenerated);
  return givenColumns.find(({ type, metadata }) => {
    if (!type.keyPrecision) return false;
    return hasGeneratedPart || Boolean(metadata.transformer);
  });
}

/**
 * Matches the row with exactly this time. It also matches a row whose time lies in this
 * millisecond, provided that no other row with the same remaining key parts does.
 */
function matchMillisecond(compilation: Compilation, table: Table, column: Column, value: Sql): Sql {
  const isInMillisecond = (time: Sql): Sql =>
    sql`${time} BETWEEN ${value} AND ${compileEndOfMillisecond(time, value)}`;
  const time = compileStoredValue(table, column);

  // The other row has no visibility condition, since the key may be that of a hidden row.
  const other = compilation.createTable(table.model);
  const otherTime = compileStoredValue(other, column);
  const remainingParts = table.model.primary.filter((part) => part !== column);
  const sameParts = remainingParts.map(
    (part) => sql`${compileStoredValue(other, part)} = ${compileStoredValue(table, part)}`,
  );
  const isOtherMatch = and([
    ...sameParts,
    isInMillisecond(otherTime),
    sql`${otherTime} <> ${time}`,
  ]);
  const otherSource = compileTableSource(compilation, other);
  const isOnlyMatch = sql`NOT EXISTS (SELECT FROM ${otherSource} WHERE ${isOtherMatch})`;

  const isExact = sql`${time} = ${value}`;
  const isRounded = sql`date_trunc('milliseconds', ${time}) = ${value}`;
  return sql`${isInMillisecond(time)} AND (${isExact} OR (${isRounded} AND ${isOnlyMatch}))`;
}
