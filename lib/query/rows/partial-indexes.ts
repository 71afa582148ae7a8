import { getDialect } from "../../dialect/get-dialect";
import { findPartialIndexes } from "../../model/key-columns";
import type { Column, Model } from "../../model/model";
import type { Slot } from "../../sql/recording";
import type { ColumnReference, Condition } from "../../tree/expression";
import { computed, whereAny } from "../../tree/nodes";
import type { Compilation, Table } from "../compilation";
import { createExtraCondition, type ExtraCondition } from "./extra-conditions";

/** Matches a string literal, or else an identifier with the dot after it, if there is one. */
const TOKEN = /'[^']*'|("(?:[^"]|"")*"|[\p{L}_][\p{L}\p{N}_$]*)(\s*\.)?/gu;

/**
 * For columns that are unique only through partial indexes, returns the condition that a row is in
 * one of those indexes. Returns `undefined` for other columns.
 */
export function withinPartialIndexes(
  model: Model,
  columns: readonly Column[],
): ExtraCondition | undefined {
  const conditions = findPartialIndexes(model, columns);
  if (conditions.length === 0) return undefined;
  return createExtraCondition(compileIndexConditions, conditions);
}

/** Compiles the `where` of an index. Where that names its table, the table's alias replaces it. */
export function compileIndexCondition({ model, alias }: Table, condition: string): Condition {
  const { tableName } = model.metadata;
  const isTableName = (name: string): boolean =>
    name === getDialect(model).quote(tableName) || name.toLowerCase() === tableName;
  const text = condition.replace(TOKEN, (token, name?: string, dot?: string) => {
    if (name && dot && isTableName(name)) return `${alias}.`;
    return token;
  });
  const reference: ColumnReference = {
    kind: "column",
    alias,
    text: `(${text})`,
    column: undefined,
  };
  return computed([reference], (printed) => printed);
}

function compileIndexConditions(
  _: Compilation,
  table: Table,
  conditions: Slot<string[]>,
): Condition {
  return whereAny(conditions.pin().map((condition) => compileIndexCondition(table, condition)));
}
