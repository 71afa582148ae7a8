import { toArrayParameter } from "../../dialect/postgres/column-arrays";
import { quoteIdentifier } from "../../dialect/postgres/quoting";
import type { Column, Model } from "../../model/model";
import { and, join, type Sql, sql, trusted } from "../../sql/fragment";
import type { Compilation } from "../compilation";
import type { ExtraCondition } from "../rows/field-rows";
import { type RowKnowledge, UnwrittenRow } from "../rows/unwritten-row";

/** The known values of one row, as parameters, by the names of their columns. */
export type KnownValues = ReadonlyMap<string, unknown>;

/** The result of `selectFailingRows`. */
export interface FailingRowsSelect {
  /** Selects the position, from 1, of each row that is certain to fail. */
  readonly select: Sql;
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
  conditions: readonly ExtraCondition[],
  knowledge: RowKnowledge,
  rows: readonly KnownValues[],
): FailingRowsSelect {
  const unwritten = new UnwrittenRow(knowledge);
  const table = { model, alias: "t", unwritten };
  const condition = and(conditions.map((extraCondition) => extraCondition(compilation, table)));

  const names = ["fresnel_position"];
  const arrays = [sql`${rows.map((_, index) => index + 1)}::int[]`];
  const usedColumns: Column[] = [];
  for (const [name, column] of unwritten.usedColumns) {
    const values = rows.map((row) => row.get(name) ?? null);
    names.push(name);
    arrays.push(toArrayParameter(column, values));
    if (knowledge.knownColumns.includes(name)) usedColumns.push(column);
  }

  const columnList = trusted(names.map(quoteIdentifier).join(", "));
  const source = sql`unnest(${join(arrays)}) t(${columnList})`;
  return {
    select: sql`SELECT t.fresnel_position FROM ${source} WHERE (${condition}) IS FALSE`,
    usedColumns,
  };
}
