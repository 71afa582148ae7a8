import type { Attribute, Column, Model } from "../../model/model";
import { fromArgument, type Sql, sql } from "../../sql/fragment";
import { Slot } from "../../sql/recording";
import type { Condition, Value } from "../../tree/expression";
import { computed, negate, whereAll, whereAny, whereExists } from "../../tree/nodes";
import { compileAttribute } from "../attribute-value";
import { type Compilation, compileStoredValue, compileTableRows, type Table } from "../compilation";

/** A part of a key: an attribute, to which read rules apply, or a stored column. */
export type KeyPart = Attribute | Column;

/** Whether a part of a key is an attribute, as opposed to a stored column. */
export function isAttributePart(part: KeyPart): part is Attribute {
  return "kind" in part;
}

/** One part of a key that is looked for: a parameter, or a column of a list of keys. */
export type KeyValue = Slot | Value;

/**
 * Compiles the condition that a row has a key. `values` has one value for each part. `argument` is
 * named in errors about them.
 */
export function matchKey(
  compilation: Compilation,
  table: Table,
  parts: readonly KeyPart[],
  values: readonly KeyValue[],
  argument?: string,
): Condition {
  const columns = parts.map(findOwnColumn);
  const timestamp = findRoundableTimestamp(table.model, columns);
  const conditions = parts.map((part, index) => {
    const key = values[index]!;
    if (timestamp && columns[index] === timestamp) {
      return matchMillisecond(compilation, table, timestamp, toValue(key, argument));
    }
    return matchValue(compileKeyPart(compilation, table, part), key, argument);
  });
  return whereAll(conditions);
}

/** Compiles the condition that a value is exactly one part of a key. */
export function matchValue(value: Value, key: KeyValue, argument?: string): Condition {
  if (key instanceof Slot) {
    const print = (stored: Sql): Sql => fromArgument(sql`${stored} = ${key}`, argument);
    return { kind: "comparison", value, operator: "=", isEquality: true, operand: key, print };
  }
  if (value.kind === "column") return { kind: "link", column: value, key };
  return computed([value, key], (stored, given) => sql`${stored} = ${given}`);
}

function toValue(key: KeyValue, argument: string | undefined): Value {
  if (!(key instanceof Slot)) return key;
  return computed([], () => fromArgument(sql`${key}`, argument));
}

function compileKeyPart(compilation: Compilation, table: Table, part: KeyPart): Value {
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
function matchMillisecond(
  compilation: Compilation,
  table: Table,
  column: Column,
  key: Value,
): Condition {
  const { expressions } = compilation.settings.dialect;
  const isInMillisecond = (time: Value): Condition =>
    computed([time, key], (stored, start) => {
      return sql`${stored} BETWEEN ${start} AND ${expressions.endOfMillisecond(stored, start)}`;
    });
  const time = compileStoredValue(table, column);

  // The other row has no visibility condition, since the key may be that of a hidden row.
  const other = compilation.createTable(table.model);
  const otherTime = compileStoredValue(other, column);
  const remainingParts = table.model.primary.filter((part) => part !== column);
  const isOtherMatch = whereAll([
    ...remainingParts.map((part) =>
      matchValue(compileStoredValue(other, part), compileStoredValue(table, part)),
    ),
    isInMillisecond(otherTime),
    computed([otherTime, time], (one, another) => sql`${one} <> ${another}`),
  ]);
  const isOnlyMatch = negate(whereExists(compileTableRows(compilation, other, isOtherMatch)));

  const isExact = computed([time, key], (stored, given) => sql`${stored} = ${given}`);
  const isRounded = computed([time, key], (stored, given) => {
    return sql`${expressions.truncateToMillisecond(stored)} = ${given}`;
  });
  return whereAll([isInMillisecond(time), whereAny([isExact, whereAll([isRounded, isOnlyMatch])])]);
}
