import type { QuerySpec } from "../../model/query-spec";
import { and, fromArgument, join, render, sql, type Statement } from "../../sql/fragment";
import { type Compilation, compileTableSource, getReadTablePaths } from "../compilation";
import { asStoredValue } from "../keys/key-values";
import { withPrimaryKey } from "../keys/keys";
import { compileBuilderRows, type SelectBuilder } from "../rows/builder-rows";
import { compileScopes, compileVisibility } from "../visibility";
import type { CursorValues } from "./cursor";

export interface CursorRowSelect {
  readonly statement: Statement;
  readonly tablePaths: () => string[];
}

/**
 * Selects, as text, the sort values that a builder gives the row with this primary key. The client's own filters do not
 * count, since a cursor stays valid with another `where`.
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
  const where = and([
    rows.where,
    fromArgument(hasKey, argument),
    compileVisibility(compilation, table, "server", spec.takes.trashed ? "WITH" : "WITHOUT"),
    compileScopes(compilation, table, spec.scopes, "server"),
  ]);
  const values = join(rows.order.map(({ value }) => sql`${value}::text`));
  const select = sql`SELECT ${values} FROM ${compileTableSource(compilation, table)}, ${rows.source} WHERE ${where}`;
  return {
    statement: render(select, rows.parameters),
    tablePaths: () => [...new Set([...getReadTablePaths(compilation), ...rows.tablePaths])],
  };
}
