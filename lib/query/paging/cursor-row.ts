import type { Listing } from "../../model/query-spec";
import { and, fromArgument, join, render, sql, type Statement } from "../../sql/fragment";
import { type Compilation, tablePathsOf, tableSource } from "../compilation";
import { storedText } from "../keys/key-values";
import { withPrimaryKey } from "../keys/keys";
import { builderRows, type SelectBuilder } from "../rows/builder-rows";
import { scopedRows, visibleRows } from "../visibility";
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
  listing: Listing,
  builder: SelectBuilder,
  key: CursorValues,
  argument: string,
): CursorRowSelect {
  const { model } = listing;
  const table = compilation.table(model);
  const rows = builderRows(builder, table);
  const hasKey = withPrimaryKey(model, key.map(storedText))(compilation, table);
  const where = and([
    rows.where,
    fromArgument(hasKey, argument),
    visibleRows(compilation, table, "server", listing.takes.trashed ? "WITH" : "WITHOUT"),
    scopedRows(compilation, table, listing.scopes, "server"),
  ]);
  const values = join(rows.order.map(({ value }) => sql`${value}::text`));
  const select = sql`SELECT ${values} FROM ${tableSource(compilation, table)}, ${rows.source} WHERE ${where}`;
  return {
    statement: render(select, rows.parameters),
    tablePaths: () => [...new Set([...tablePathsOf(compilation), ...rows.tablePaths])],
  };
}
