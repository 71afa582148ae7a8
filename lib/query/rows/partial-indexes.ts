import { findPartialIndexes } from "../../model/key-columns";
import type { Column, Model } from "../../model/model";
import { or, quoteIdentifier, type Sql, trusted } from "../../sql/fragment";
import type { Table } from "../compilation";
import type { ExtraCondition } from "./field-rows";

/** The rows among which the columns are unique, where only partial indexes make them so. */
export function compileIndexedRows(
  model: Model,
  columns: readonly Column[],
): ExtraCondition | undefined {
  const conditions = findPartialIndexes(model, columns);
  if (conditions.length === 0) return undefined;
  return (_, table) => or(conditions.map((condition) => compileIndexCondition(table, condition)));
}

/** A quoted text, or else a name and the dot after it, if there is one. */
const TOKEN = /'[^']*'|("(?:[^"]|"")*"|[\p{L}_][\p{L}\p{N}_$]*)(\s*\.)?/gu;

/** The `where` of an index, which may name its table, for a statement in which the table has an alias. */
export function compileIndexCondition({ model, alias }: Table, condition: string): Sql {
  const { tableName } = model.metadata;
  const isTable = (name: string): boolean =>
    name === quoteIdentifier(tableName) || name.toLowerCase() === tableName;
  const text = condition.replace(TOKEN, (token, name?: string, dot?: string) =>
    name && dot && isTable(name) ? `${alias}.` : token,
  );
  return trusted(`(${text})`);
}
