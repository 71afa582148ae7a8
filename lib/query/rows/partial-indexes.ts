import { quoteIdentifier } from "../../dialect/postgres/quoting";
import { findPartialIndexes } from "../../model/key-columns";
import type { Column, Model } from "../../model/model";
import { or, type Sql, trusted } from "../../sql/fragment";
import type { Table } from "../compilation";
import type { ExtraCondition } from "./field-rows";

/** Matches a string literal, or else an identifier with the dot after it, if there is one. */
const TOKEN = /'[^']*'|("(?:[^"]|"")*"|[\p{L}_][\p{L}\p{N}_$]*)(\s*\.)?/gu;

/**
 * For columns that are unique only through partial indexes, returns the condition that a row is in
 * one of those indexes. Returns `undefined` for other columns.
 */
export function compileIndexedRows(
  model: Model,
  columns: readonly Column[],
): ExtraCondition | undefined {
  const conditions = findPartialIndexes(model, columns);
  if (conditions.length === 0) return undefined;
  return (_, table) => or(conditions.map((condition) => compileIndexCondition(table, condition)));
}

/** Compiles the `where` of an index. Where that names its table, the table's alias replaces it. */
export function compileIndexCondition({ model, alias }: Table, condition: string): Sql {
  const { tableName } = model.metadata;
  const isTableName = (name: string): boolean =>
    name === quoteIdentifier(tableName) || name.toLowerCase() === tableName;
  const text = condition.replace(TOKEN, (token, name?: string, dot?: string) => {
    if (name && dot && isTableName(name)) return `${alias}.`;
    return token;
  });
  return trusted(`(${text})`);
}
