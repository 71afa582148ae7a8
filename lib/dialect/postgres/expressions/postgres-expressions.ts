import type { ValueType } from "../../../metadata/value-type";
import type { Column } from "../../../model/model";
import { join, type Sql, sql, trusted } from "../../../sql/fragment";
import type { StoredKey } from "../../../sql/key-values";
import type { Expressions } from "../../expressions";
import { toKeyArrays } from "../column-arrays";
import { constant } from "../quoting";
import { isReadAsText } from "../values/decode-value";
import { castFromJson, compileJsonItems, compileJsonKey, toJsonb } from "./json-values";
import { castKey, needsKeyCast } from "./key-casts";
import { rowsAndSnapshots, snapshotRow } from "./snapshot-rows";
import { cleanSearch, searchMatches, searchRank } from "./text-search";
import { castToColumnType, endOfMillisecond, truncateToMillisecond } from "./typed-comparisons";

/** The expressions of PostgreSQL. */
export const POSTGRES_EXPRESSIONS: Expressions = {
  literal: constant,
  random: trusted("random()"),
  unknown: trusted("NULL::boolean"),
  toText: (value) => sql`(${value})::text`,
  forDecoding,
  isSame,
  isAmong,
  isInFinishedRows: (value, subquery) => sql`${value} IN (${subquery} OFFSET 0)`,
  needsKeyCast,
  castKey,
  truncateToMillisecond,
  endOfMillisecond,
  jsonField: compileJsonKey,
  jsonPath: (document, keys) => sql`NULLIF(${toJsonb(document)} #> ${keys}, 'null')`,
  jsonOrNull: (document) => sql`NULLIF(${toJsonb(document)}, 'null')`,
  jsonItems: compileJsonItems,
  fromJson: castFromJson,
  cleanSearch,
  searchMatches,
  searchRank,
  snapshotRow,
  rowsAndSnapshots,
};

function forDecoding(value: Sql, column: Column): Sql {
  if (isReadAsText(column)) return sql`(${value})::text`;
  const { storedAs } = column.type;
  if (storedAs === "geometry" || storedAs === "geography") return sql`ST_AsGeoJSON(${value})::json`;
  return value;
}

function isSame(stored: Sql, given: Sql, type: ValueType): Sql {
  const hasEquality = !type.opaque && type.storedAs !== "json";
  if (hasEquality) return sql`${stored} IS NOT DISTINCT FROM ${given}`;
  // The other types are compared by their text.
  return sql`${stored}::text IS NOT DISTINCT FROM ${castToColumnType(stored, given)}::text`;
}

function isAmong(
  values: readonly Sql[],
  columns: readonly Column[],
  keys: readonly StoredKey[],
): Sql {
  return sql`(${join(values)}) IN (SELECT * FROM unnest(${join(toKeyArrays(columns, keys))}))`;
}
