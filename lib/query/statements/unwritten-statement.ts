import type { Column, Model } from "../../model/model";
import { and, join, quoteIdentifier, type Sql, sql, trusted } from "../../sql/fragment";
import type { Compilation } from "../compilation";
import { toArrayParameter } from "../keys/column-arrays";
import type { ExtraCondition } from "../rows/field-rows";
import { type RowKnowledge, UnwrittenRow } from "../rows/unwritten-row";

/** The known values of one row, as parameters, by the names of their columns. */
export type KnownValues = ReadonlyMap<string, unknown>;

export interface FailingRowsSelect {
  /** Selects the position, from 1, of each row that is certain to fail. */
  readonly select: Sql;
  /** The columns whose values decide that. */
  readonly usedColumns: readonly Column[];
}

/** Judges conditions on rows that are not written yet, against the tables as they are. */
export function selectFailingRows(
  compilation: Compilation,
  model: Model,
  conditions: readonly ExtraCondition[],
  knowledge: RowKnowledge,
  rows: readonly KnownValues[],
): FailingRowsSelect {
  const unwritten = new UnwrittenRow(knowledge);
  const table = { model, alias: "t", unwritten };
  const condition = and(conditions.map((narrow) => narrow(compilation, table)));

  const positions = sql`${rows.map((_, index) => index + 1)}::int[]`;
  const arrays = [...unwritten.usedColumns].map(([name, column]) => {
    const values = rows.map((row) => row.get(name) ?? null);
    return toArrayParameter(column, values);
  });
  const names = ["fresnel_position", ...unwritten.usedColumns.keys()]
    .map(quoteIdentifier)
    .join(", ");
  const source = sql`unnest(${join([positions, ...arrays])}) t(${trusted(names)})`;
  return {
    select: sql`SELECT t.fresnel_position FROM ${source} WHERE (${condition}) IS FALSE`,
    usedColumns: [...unwritten.usedColumns].flatMap(([name, it]) =>
      knowledge.knownColumns.includes(name) ? it : [],
    ),
  };
}
