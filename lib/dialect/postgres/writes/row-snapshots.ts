import type { Model } from "../../../model/model";
import { and, join, render, type Sql, sql, type Statement, trusted } from "../../../sql/fragment";
import type { StatementTarget } from "../../../sql/parse/statement-target";
import type { RowsByKey } from "../../writes";
import { compileKeyTable, toKeyArrays } from "../column-arrays";
import { constant, quoteIdentifier, quoteTableName } from "../quoting";

/** Implements `Writes.selectSnapshots`. A snapshot of the format `record` is the row's text. */
export function selectSnapshots(
  { model, columns, keys }: RowsByKey,
  format: "json" | "record",
  maxBytes: number,
): Statement {
  const keyMatches = columns.map(({ metadata }, index) =>
    trusted(`t.${quoteIdentifier(metadata.databaseName)} = p.k${index}`),
  );
  const keyTable = compileKeyTable(toKeyArrays(columns, keys));
  const from = sql`${keyTable}, ${trusted(quoteTableName(model))} t`;
  const where = and(keyMatches);
  const snapshot = format === "json" ? compileRowAsJson(model, "t") : trusted("(t.*)::text");
  const rows = sql`SELECT p.n::int AS n, ${snapshot} AS snapshot FROM ${from} WHERE ${where}`;
  return render(limitSnapshots(rows, "n", maxBytes));
}

/** Implements `Writes.selectTargetedKeys`. */
export function selectTargetedKeys(
  model: Model,
  { where, values }: StatementTarget,
  maxSnapshotBytes: number | undefined,
  limit: number,
): Statement {
  const keyParts = model.primary.map(({ metadata }) =>
    trusted(`${quoteIdentifier(metadata.databaseName)}::text`),
  );
  const table = quoteTableName(model);
  const key = sql`ARRAY[${join(keyParts)}] AS key`;
  const source = sql`FROM ${trusted(table)} WHERE ${trusted(where)} LIMIT ${limit}`;
  if (maxSnapshotBytes === undefined) return render(sql`SELECT ${key} ${source}`, values);

  const rows = sql`SELECT ${key}, ${compileRowAsJson(model, table)} AS snapshot ${source}`;
  return render(limitSnapshots(rows, "key", maxSnapshotBytes), values);
}

/**
 * PostgreSQL writes an hstore as a JSON object, but can read it back only from its text. So each
 * hstore column is appended again as text. Of two equal keys, the later one counts.
 */
function compileRowAsJson({ metadata }: Model, table: string): Sql {
  let json = trusted(`row_to_json(${table}.*)::text`);
  for (const { type, databaseName, isVirtualProperty } of metadata.columns) {
    if (type !== "hstore" || isVirtualProperty) continue;
    const value = trusted(`${table}.${quoteIdentifier(databaseName)}::text`);
    const addition = sql`json_build_object(${constant(databaseName)}, ${value})::text`;
    json = sql`left(${json}, -1) || ',' || substr(${addition}, 2)`;
  }
  return json;
}

/** Replaces snapshots with NULL once their running total exceeds `maxBytes`. */
function limitSnapshots(rows: Sql, otherColumn: "n" | "key", maxBytes: number): Sql {
  if (maxBytes === Infinity) return rows;
  const total = trusted("sum(octet_length(s.snapshot)) OVER (ROWS UNBOUNDED PRECEDING)");
  const snapshot = sql`CASE WHEN ${total} <= ${maxBytes} THEN s.snapshot END`;
  // OFFSET 0 keeps the planner from computing each snapshot twice.
  return sql`SELECT s.${trusted(otherColumn)}, ${snapshot} AS snapshot FROM (${rows} OFFSET 0) s`;
}
