import type { DataSource } from "typeorm";
import { groupBy } from "../../../util/collections";
import type {
  ColumnLayout,
  ForeignKeyLayout,
  IndexLayout,
  TableLayout,
  TableLayouts,
} from "../../table-layout";
import { MAX_SMALL_BYTES } from "../connection/settings-statement";
import { withCatalogClient } from "./catalog-client";
import { getEntityTableParameters } from "./entity-tables";

/** In a smaller table, any plan is quick. */
const MIN_ROWS_FOR_STATISTICS = 5000;

/**
 * With about the square root of a table's rows per value, the planner starts to prefer an index for
 * the order to an index for the value. This factor leaves a margin below that.
 */
const FEW_VALUES_FACTOR = 4;

// If the search path has no such table, one of that name in another schema stands in, because it
// may be a tenant's. The indexes of a partitioned table may be on its partitions alone. A foreign key to one
// is repeated for each partition, where it does not hold. An index's
// condition is read as a node tree, because printing it would wait for a lock on the table.
const SELECT_LAYOUTS = `
SELECT DISTINCT ON (given.path) given.path, c.oid::text AS id, c.relkind = 'v' AS "isView",
  c.relrowsecurity AS "hasRowSecurity",
  c.relkind = 'r' AND NOT c.relhassubclass AND NOT c.relrowsecurity
    AND c.relpages * current_setting('block_size')::bigint <= ${MAX_SMALL_BYTES} AS "isSmall",
  (given.schema IS NOT NULL OR pg_table_is_visible(c.oid))
    AND (c.relkind = 'p' OR c.relkind = 'r' AND NOT c.relhassubclass) AS "enforcesConstraints",
  (SELECT coalesce(json_agg(it), '[]')::text FROM (
    SELECT a.attname AS name, concat(a.atttypid, ' ', a.attcollation) AS type,
      a.attnotnull AND NOT EXISTS (
        SELECT FROM pg_constraint k
        WHERE k.conrelid = c.oid AND k.contype = 'n' AND NOT k.convalidated AND k.conkey = ARRAY[a.attnum]
      ) AS "isNotNull",
      a.atttypid = ANY('{int2,int4,int8,uuid,text,varchar}'::regtype[])
        AND coalesce(l.collisdeterministic, true) AS "isExact",
      c.reltuples >= ${MIN_ROWS_FOR_STATISTICS} AND EXISTS (
        SELECT FROM pg_stats s
        WHERE s.schemaname = n.nspname AND s.tablename = c.relname AND s.attname = a.attname
          AND s.n_distinct BETWEEN 1 AND ${FEW_VALUES_FACTOR} * sqrt(abs(c.reltuples))
      ) AS "hasFewValues"
    FROM pg_attribute a LEFT JOIN pg_collation l ON l.oid = a.attcollation
    WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
  ) it) AS columns,
  (SELECT coalesce(json_agg(it), '[]')::text FROM (
    SELECT i.indisunique AND i.indrelid = c.oid AS "isUnique", m.amname = 'btree' AS "isOrdered",
      (i.indkey::int2[])[:i.indnkeyatts - 1] AS numbers, (i.indoption::int2[])[:] AS options,
      i.indpred::text AS condition,
      (SELECT json_object_agg(attnum, attname) FROM pg_attribute WHERE attrelid = i.indrelid AND attnum > 0) AS names
    FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid JOIN pg_am m ON m.oid = x.relam
    WHERE i.indisvalid AND m.amname IN ('btree', 'hash')
      AND i.indrelid IN (c.oid, (SELECT max(inhrelid) FROM pg_inherits WHERE inhparent = c.oid))
  ) it) AS indexes,
  (SELECT coalesce(json_agg(it), '[]')::text FROM (
    SELECT k.confrelid::text AS "targetId", ${selectNames("conrelid", "conkey")} AS columns,
      ${selectNames("confrelid", "confkey")} AS referenced
    FROM pg_constraint k
    WHERE k.conrelid = c.oid AND k.contype = 'f' AND k.convalidated AND NOT k.condeferrable
      AND NOT EXISTS (SELECT FROM pg_constraint up WHERE up.oid = k.conparentid AND up.confrelid <> k.confrelid)
  ) it) AS "foreignKeys"
FROM unnest($1::text[], $2::text[], $3::text[], $4::text[]) given(path, schema, name, quoted)
JOIN pg_class c ON c.relname = given.name::name AND c.relkind IN ('r', 'p', 'v', 'm', 'f')
JOIN pg_namespace n ON n.oid = c.relnamespace AND n.nspname = coalesce(given.schema::name, n.nspname)
ORDER BY given.path, pg_table_is_visible(c.oid) DESC, c.oid`;

/** Matches `column IS NULL` in a node tree. Its groups are the column's number, and 1 for NOT. */
const NULL_TEST =
  /\{NULLTEST :arg \{VAR :varno 1 :varattno (\d+)[^{}]*\} :nulltesttype (\d)[^{}]*\}/g;

/** What remains of a condition without its null tests, if it is nothing but an AND of them. */
const EMPTY_CONDITION = /^(\{BOOLEXPR :boolop and :args \( *\)[^{}]*\})?$/;

// The bits of `pg_index.indoption`.
const DESCENDING_BIT = 1;
const NULLS_FIRST_BIT = 2;

/** Its lists are JSON as text, since the app may have changed how the driver parses JSON. */
interface TableRow {
  readonly path: string;
  readonly id: string;
  readonly isView: boolean;
  readonly isSmall: boolean;
  readonly hasRowSecurity: boolean;
  /** False for a stand-in, and for a table that others inherit rows from, but not constraints. */
  readonly enforcesConstraints: boolean;
  readonly columns: string;
  readonly indexes: string;
  readonly foreignKeys: string;
}

interface ColumnRow extends ColumnLayout {
  readonly name: string;
}

interface IndexRow extends Pick<IndexLayout, "isUnique" | "isOrdered"> {
  readonly numbers: readonly number[];
  readonly options: readonly number[];
  readonly condition: string | null;
  readonly names: Readonly<Partial<Record<string, string>>>;
}

interface ForeignKeyRow extends Omit<ForeignKeyLayout, "target"> {
  readonly targetId: string;
}

/** Reads the layouts of all entities' tables from the primary's catalog. */
export function readTableLayouts(dataSource: DataSource): Promise<TableLayouts> {
  return withCatalogClient(dataSource, async (client) => {
    const parameters = getEntityTableParameters(dataSource);
    const { rows } = await client.query<TableRow>(SELECT_LAYOUTS, parameters);
    const targets = rows.filter((row) => row.enforcesConstraints && !row.hasRowSecurity);
    const targetsById = groupBy(targets, (row) => row.id);
    return new Map(rows.map((row) => [row.path, toTableLayout(row, targetsById)]));
  });
}

function toTableLayout(table: TableRow, targetsById: ReadonlyMap<string, TableRow[]>): TableLayout {
  const columns = new Map<string, ColumnLayout>();
  for (const { name, ...column } of JSON.parse(table.columns) as ColumnRow[]) {
    columns.set(name, { ...column, isNotNull: column.isNotNull && table.enforcesConstraints });
  }

  const foreignKeys: ForeignKeyLayout[] = [];
  if (table.enforcesConstraints) {
    for (const { targetId, ...key } of JSON.parse(table.foreignKeys) as ForeignKeyRow[]) {
      const targets = targetsById.get(targetId) ?? [];
      foreignKeys.push(...targets.map(({ path }) => ({ ...key, target: path })));
    }
  }

  const indexes = (JSON.parse(table.indexes) as IndexRow[]).flatMap(toIndexLayouts);
  return {
    columns,
    foreignKeys,
    isSmall: table.isSmall,
    indexes: table.isView ? undefined : indexes,
  };
}

function toIndexLayouts(index: IndexRow): IndexLayout[] {
  const { names, isUnique, isOrdered } = index;
  const condition = index.condition ?? "";
  if (!EMPTY_CONDITION.test(condition.replace(NULL_TEST, ""))) return [];

  const nullTests = [...condition.matchAll(NULL_TEST)].map(([, number, isNot]) => ({
    column: names[number!] ?? "",
    isNull: isNot === "0",
  }));
  const keys = index.numbers.map((number, position) => {
    const options = index.options[position]!;
    return {
      column: names[number],
      isDescending: (options & DESCENDING_BIT) !== 0,
      nullsFirst: (options & NULLS_FIRST_BIT) !== 0,
    };
  });
  return [{ keys, isUnique, isOrdered, nullTests }];
}

/** An expression for the names of some columns of the constraint `k`, in their order. */
function selectNames(table: string, numbers: string): string {
  return `ARRAY(
    SELECT a.attname FROM unnest(k.${numbers}) WITH ORDINALITY key(number, n)
    JOIN pg_attribute a ON a.attrelid = k.${table} AND a.attnum = key.number ORDER BY key.n)`;
}
