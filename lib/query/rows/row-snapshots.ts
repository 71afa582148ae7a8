import type { Column, Model } from "../../model/model";
import {
  and,
  constant,
  join,
  quoteIdentifier,
  render,
  type Sql,
  sql,
  type Statement,
  trusted,
} from "../../sql/fragment";
import type { StatementTarget } from "../../sql/parse/statement-target";
import { compileStoredValue, quoteTableName } from "../compilation";
import { compileKeyTable, toKeyArrays } from "../keys/column-arrays";
import type { StoredKey } from "../keys/key-values";
import { compileVisibility } from "../visibility";
import type { RowLookup } from "./row-lookup";

/**
 * Selects `n`, the key's number from 1, and `snapshot`, the whole row as text. JSON names its columns, and so suits
 * another process. A record holds every value exactly, whatever its type. Beyond `maxBytes` in all, snapshots are null.
 */
export function selectSnapshots(
  model: Model,
  keys: readonly StoredKey[],
  format: "json" | "record" = "json",
  columns: readonly Column[] = model.primary,
  maxBytes = Infinity,
): Statement {
  const table = { model, alias: "t" };
  const matches = columns.map(
    (column, index) => sql`${compileStoredValue(table, column)} = ${trusted(`p.k${index}`)}`,
  );
  const from = sql`${compileKeyTable(toKeyArrays(columns, keys))}, ${trusted(quoteTableName(model))} t`;
  const snapshot = format === "json" ? rowAsJson(model, "t") : trusted("(t.*)::text");
  const rows = sql`SELECT p.n::int AS n, ${snapshot} AS snapshot FROM ${from} WHERE ${and(matches)}`;
  return render(limitSnapshots(rows, "n", maxBytes));
}

/**
 * Selects `key`, as a list of texts, for the rows that a statement is about to change. With `maxSnapshotBytes`, it also
 * selects `snapshot`, which is null beyond that many bytes in all.
 */
export function selectTargetedKeys(
  model: Model,
  { where, values }: StatementTarget,
  maxSnapshotBytes: number | undefined,
  limit: number,
): Statement {
  const parts = model.primary.map(({ metadata }) =>
    trusted(`${quoteIdentifier(metadata.databaseName)}::text`),
  );
  const table = quoteTableName(model);
  const key = sql`ARRAY[${join(parts)}] AS key`;
  const source = sql`FROM ${trusted(table)} WHERE ${trusted(where)} LIMIT ${limit}`;
  if (maxSnapshotBytes === undefined) return render(sql`SELECT ${key} ${source}`, values);
  const rows = sql`SELECT ${key}, ${rowAsJson(model, table)} AS snapshot ${source}`;
  return render(limitSnapshots(rows, "key", maxSnapshotBytes), values);
}

/** An hstore is written as an object, but can only be read from its text. So that follows, and the later key counts. */
function rowAsJson({ metadata }: Model, table: string): Sql {
  let json = trusted(`row_to_json(${table}.*)::text`);
  for (const { type, databaseName, isVirtualProperty } of metadata.columns) {
    if (type !== "hstore" || isVirtualProperty) continue;
    const value = trusted(`${table}.${quoteIdentifier(databaseName)}::text`);
    json = sql`left(${json}, -1) || ',' || substr(json_build_object(${constant(databaseName)}, ${value})::text, 2)`;
  }
  return json;
}

function limitSnapshots(rows: Sql, otherColumn: "n" | "key", maxBytes: number): Sql {
  if (maxBytes === Infinity) return rows;
  const total = trusted("sum(octet_length(s.snapshot)) OVER (ROWS UNBOUNDED PRECEDING)");
  const snapshot = sql`CASE WHEN ${total} <= ${maxBytes} THEN s.snapshot END`;
  // OFFSET 0 keeps the planner from making each snapshot twice.
  return sql`SELECT s.${trusted(otherColumn)}, ${snapshot} AS snapshot FROM (${rows} OFFSET 0) s`;
}

/**
 * Selects none of a table's whole rows, to get at their type. A cast would not do, since a built-in type may have the
 * table's name. A bare alias would not either, since a column may have that.
 */
function selectNoRows(model: Model): Sql {
  return trusted(`SELECT coalesce(sample.*) FROM ${quoteTableName(model)} sample WHERE FALSE`);
}

/** A source of rows with the table's columns, from snapshots that are records. */
export function compileSnapshotRows(model: Model, snapshots: readonly string[]): Sql {
  return sql`unnest(CASE WHEN FALSE THEN ARRAY(${selectNoRows(model)}) ELSE ${snapshots} END)`;
}

/** Rows as they were, each from the snapshot that is its key. They pass the door as if they were still stored. */
export function snapshotLookup(model: Model): RowLookup {
  const rowType = sql`(${selectNoRows(model)})`;
  return {
    model,
    keyColumns: model.primary.slice(0, 1),
    isKeyText: true,
    isSingle: true,
    rows: (compilation, [snapshot], { target }) => ({
      from: sql`json_populate_record(${rowType}, ${snapshot}::json) ${trusted(target.alias)}`,
      where: compileVisibility(compilation, target, "server"),
    }),
  };
}
