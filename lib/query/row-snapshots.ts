import type { Column, Model } from "../model/model";
import { and, join, quoteIdentifier, render, type Sql, sql, type Statement, trusted } from "../sql/fragment";
import type { StatementTarget } from "../sql/statement-target";
import { keyArrays, keyTable } from "./column-arrays";
import { storedValue, tableName } from "./compilation";
import { visibleRows } from "./door";
import type { Key } from "./keys";
import type { Link } from "./link";

/** JSON names its columns, and so suits another process. A record holds every value exactly, whatever its type. */
const FORMATS = { json: trusted("row_to_json(t.*)::text"), record: trusted("(t.*)::text") };

/** Selects `n`, the key's number from 1, and `snapshot`, the whole row as text. */
export function snapshotsByKey(
  model: Model,
  keys: readonly Key[],
  format: keyof typeof FORMATS = "json",
  columns: readonly Column[] = model.primary,
): Statement {
  const table = { model, alias: "t" };
  const matches = columns.map((column, index) => sql`${storedValue(table, column)} = ${trusted(`p.k${index}`)}`);
  const from = sql`${keyTable(keyArrays(columns, keys))}, ${trusted(tableName(model))} t`;

  return render(sql`SELECT p.n::int AS n, ${FORMATS[format]} AS snapshot FROM ${from} WHERE ${and(matches)}`);
}

/** Selects `key`, as a list of texts, and if asked `snapshot`, for the rows that a statement is about to change. */
export function targetedRows(
  model: Model,
  { where, values }: StatementTarget,
  withSnapshots: boolean,
  limit: number,
): Statement {
  const parts = model.primary.map(({ metadata }) => trusted(`${quoteIdentifier(metadata.databaseName)}::text`));
  const table = tableName(model);
  const snapshot = trusted(withSnapshots ? `, row_to_json(${table}.*)::text AS snapshot` : "");
  return render(
    sql`SELECT ARRAY[${join(parts)}] AS key${snapshot} FROM ${trusted(table)} WHERE ${trusted(where)} LIMIT ${limit}`,
    values,
  );
}

/**
 * Selects none of a table's whole rows, to get at their type. A cast would not do, since a built-in type may have the
 * table's name. A bare alias would not either, since a column may have that.
 */
function selectNoRows(model: Model): Sql {
  return trusted(`SELECT coalesce(sample.*) FROM ${tableName(model)} sample WHERE FALSE`);
}

/** A source of rows with the table's columns, from snapshots that are records. */
export function recordRows(model: Model, snapshots: readonly string[]): Sql {
  return sql`unnest(CASE WHEN FALSE THEN ARRAY(${selectNoRows(model)}) ELSE ${snapshots} END)`;
}

/** Rows as they were, each from the snapshot that is its key. They pass the door as if they were still stored. */
export function snapshotLink(model: Model): Link {
  const rowType = sql`(${selectNoRows(model)})`;
  return {
    model,
    keyColumns: model.primary.slice(0, 1),
    isKeyText: true,
    isSingle: true,
    rows: (compilation, [snapshot], { target }) => ({
      from: sql`json_populate_record(${rowType}, ${snapshot}::json) ${trusted(target.alias)}`,
      where: visibleRows(compilation, target, "server"),
    }),
  };
}
