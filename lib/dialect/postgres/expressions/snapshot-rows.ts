import type { Model } from "../../../model/model";
import { type Sql, sql, trusted } from "../../../sql/fragment";
import { quoteTableName } from "../quoting";
import { castToColumnType } from "./typed-comparisons";

/** An item of FROM with the row that a snapshot of the format `json` holds. */
export function snapshotRow(model: Model, snapshot: Sql, alias: string): Sql {
  return sql`json_populate_record((${selectRowType(model)}), ${snapshot}::json) ${trusted(alias)}`;
}

/** An item of FROM with a table's rows and its snapshots, and a column that tells them apart. */
export function rowsAndSnapshots(
  model: Model,
  snapshots: readonly string[],
  flag: string,
  alias: string,
): Sql {
  const storedRows = trusted(
    `SELECT stored.*, FALSE AS ${flag} FROM ${quoteTableName(model)} stored`,
  );
  const records = castToColumnType(sql`ARRAY(${selectRowType(model)})`, sql`${snapshots}`);
  const snapshotRows = sql`SELECT snapshot.*, TRUE FROM unnest(${records}) snapshot`;
  return sql`(${storedRows} UNION ALL ${snapshotRows}) ${trusted(alias)}`;
}

/**
 * Compiles a query that has the table's row type and returns no rows. A cast cannot supply that
 * type, since a built-in type may have the table's name. Nor can a bare alias, since a column may
 * have the alias's name.
 */
function selectRowType(model: Model): Sql {
  return trusted(`SELECT coalesce(sample.*) FROM ${quoteTableName(model)} sample WHERE FALSE`);
}
