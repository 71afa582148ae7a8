import type { QuerySpec } from "../../model/query-spec";
import { asStoredValue } from "../../sql/key-values";
import type { Slot } from "../../sql/recording";
import type { Value } from "../../tree/expression";
import { combineRows, computed, whereAll } from "../../tree/nodes";
import { createSelect } from "../../tree/select";
import { type Compilation, compileTableRows } from "../compilation";
import { compileHasPrimaryKey } from "../keys/keys";
import { compileBuilderRows, type SelectBuilder } from "../rows/builder-rows";
import { finishSelect, type TableStatement } from "../statements/finish-select";
import { compileScopes, compileVisibility } from "../visibility";
import type { CursorValues } from "./cursor";

/** What `selectCursorRow` looks for. */
export interface CursorRow {
  readonly builder: SelectBuilder;
  readonly key: CursorValues;
  /** The argument that the cursor was given in. */
  readonly argument: string;
}

/**
 * Selects, as text, the sort values that a query builder gives the row with this primary key. The
 * client's own filters do not apply, since a cursor stays valid when `where` changes.
 */
export function selectCursorRow(
  compilation: Compilation,
  spec: QuerySpec,
  cursorRow: Slot<CursorRow>,
): TableStatement {
  const { builder, argument } = cursorRow.read();
  const table = compilation.createTable(spec.model);
  const builderRows = compileBuilderRows(builder, table);

  const key = cursorRow.map((it) => it.key.map(asStoredValue));
  const trashed = spec.takes.trashed ? "WITH" : "WITHOUT";
  const where = whereAll([
    compileHasPrimaryKey(compilation, table, key, argument),
    compileVisibility(compilation, table, "server", trashed),
    compileScopes(compilation, table, spec.scopes, "server"),
  ]);

  const rows = combineRows(compileTableRows(compilation, table, where), builderRows.rows);
  const outputs = builderRows.order.map(({ value }) => compileAsText(compilation, value));
  return finishSelect(compilation, createSelect(rows, outputs), { builder: builderRows });
}

/** Compiles a sort value in the form that cursors have. */
export function compileAsText({ settings }: Compilation, value: Value): Value {
  return computed([value], (printed) => settings.dialect.expressions.toText(printed));
}
