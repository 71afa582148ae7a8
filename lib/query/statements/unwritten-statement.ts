import type { GivenColumn } from "../../dialect/reads";
import type { Column, Model } from "../../model/model";
import { render, type Statement } from "../../sql/fragment";
import type { Slot } from "../../sql/recording";
import type { Compilation } from "../compilation";
import { compileExtraConditions, type ExtraCondition } from "../rows/extra-conditions";
import { type RowKnowledge, UnwrittenRow } from "../rows/unwritten-row";

/** The known values of one row, as parameters, by the names of their columns. */
export type KnownValues = ReadonlyMap<string, unknown>;

/** The result of `selectFailingRows`. */
export interface FailingRowsSelect {
  /** Selects the position, from 1, of each row that is certain to fail. */
  readonly statement: Statement;
  /** The columns whose values the result depends on. */
  readonly usedColumns: readonly Column[];
}

/**
 * Compiles a query that checks conditions on rows that are not written yet. Related rows are read
 * from the tables in their current state.
 */
export function selectFailingRows(
  compilation: Compilation,
  model: Model,
  conditions: Slot<readonly ExtraCondition[]>,
  knowledge: RowKnowledge,
  rows: readonly KnownValues[],
): FailingRowsSelect {
  const { dialect } = compilation.settings;
  const unwritten = new UnwrittenRow(knowledge, dialect);
  const table = { model, alias: "t", unwritten };
  const condition = compileExtraConditions(compilation, table, conditions);

  const columns: GivenColumn[] = [];
  const usedColumns: Column[] = [];
  for (const [name, column] of unwritten.usedColumns) {
    columns.push({ column, values: rows.map((row) => row.get(name) ?? null) });
    if (knowledge.knownColumns.includes(name)) usedColumns.push(column);
  }

  const select = dialect.reads.failingRows(table.alias, rows.length, columns, condition);
  return { statement: render(select), usedColumns };
}
