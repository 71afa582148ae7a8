import type { QuerySpec } from "../../model/query-spec";
import { and, fromArgument, join, render, sql, type Statement } from "../../sql/fragment";
import { type Compilation, compileTableSource, getReadTablePaths } from "../compilation";
import { asStoredValue } from "../../sql/key-values";
import { withPrimaryKey } from "../keys/keys";
import { compileBuilderRows, type SelectBuilder } from "../rows/builder-rows";
import { compileScopes, compileVisibility } from "../visibility";
import type { CursorValues } from "./cursor";

/** The statement that reads the sort values of a cursor's row. */
export interface CursorRowSelect {
  readonly statement: Statement;
  /** Returns the paths of the tables that the statement reads. */
  readonly tablePaths: () => string[];
}

/**
 * Selects, as text, the sort values that a query builder gives the row with this primary key. The
 * client's own filters do not apply, since a cursor stays valid when `where` changes.
 */
export function selectCursorRow(
  compilation: Compilation,
  spec: QuerySpec,
  builder: SelectBuilder,
  key: CursorValues,
  argument: string,
): CursorRowSelect {
  const { model } = spec;
  const table = compilation.createTable(model);
  const rows = compileBuilderRows(builder, table);
  const hasKey = withPrimaryKey(model, key.map(asStoredValue))(compilation, table);
  const trashed = spec.takes.trashed ? "WITH" : "WITHOUT";
  const where = and([
    rows.where,
    fromArgument(hasKey, argument),
    compileVisibility(compilation, table, "server", trashed),
    compileScopes(compilation, table, spec.scopes, "server"),
  ]);
  const values = join(rows.order.map(({ value }) => sql`${value}::text`));
  const tableSource = compileTableSource(compilation, table);
  const select = sql`SELECT ${values} FROM ${tableSource}, ${rows.source} WHERE ${where}`;
  return {
    statement: render(select, rows.parameters),
    tablePaths: () => [...new Set([...getReadTablePaths(compilation), ...rows.tablePaths])],
  };
}
