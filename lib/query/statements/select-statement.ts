import {
  and,
  EMPTY,
  FALSE,
  join,
  not,
  render,
  type Sql,
  sql,
  type Statement,
  TRUE,
  trusted,
} from "../../sql/fragment";
import { compileStoredValue, getReadTablePaths, type RowSet } from "../compilation";
import { compileKeyTable, toArrayParameter } from "../../dialect/postgres/column-arrays";
import type { CursorFormat } from "../paging/cursor";
import { compileDirection, type OrderKey } from "../paging/ordering";
import { resolveWindow, type Window } from "../paging/page-window";
import { type BuilderRows, compileBuilderRows, isQueryBuilder } from "../rows/builder-rows";
import { compileFieldCondition, type FieldInput, getTrashed } from "../rows/field-rows";
import type { RowLookup } from "../rows/row-lookup";
import type { Binding, Projection, Source } from "./projection";
import { compileSelectOrder, type SelectOrder } from "./select-order";

/** Options of `compileSelect`. */
export interface SelectOptions {
  /** Selects only the first row, or in a statement with keys, the first row of each key. */
  readonly isFirstOnly?: boolean;
  /** Appends the values of its cursor to each row. */
  readonly hasCursors?: boolean;
  /**
   * For each paging direction, whether to check for rows behind the cursor at which the page
   * starts. That gives `hasPreviousPage` when paging forward, and `hasNextPage` when paging back.
   */
  readonly looksBehind?: { readonly forward: boolean; readonly backward: boolean };
  /** Locks the rows of the base table until the transaction ends. */
  readonly lock?: "update" | "delete" | "share" | undefined;
}

/** A select statement, with the facts that are needed to run it and to read its rows. */
export interface CompiledSelect {
  /** Its first values are placeholders for the keys: one array per key column. */
  readonly statement: Statement;
  readonly window: Window;
  /** For a connection, the format of its cursors. */
  readonly cursorFormat: CursorFormat;
  /** Whether the arguments limit the number of rows for each key. */
  readonly isBounded: boolean;
  /** Returns the paths of the tables that the statement reads. */
  readonly tablePaths: () => string[];
}

const LOCK_STRENGTHS = { update: "NO KEY UPDATE", delete: "UPDATE", share: "KEY SHARE" };

/**
 * Compiles the statement that reads the rows of one level. All such statements have this shape:
 *
 *     SELECT ... FROM unnest(keys) p, LATERAL (summary) s, LATERAL (page) r0
 *     LEFT JOIN LATERAL (to-one relation) r1 ...
 *
 * To-one relations are joined after the page has been limited. `maxRows` is a setting of the
 * schema, so it can be part of the text, where it does not mislead the database's planner.
 */
export function compileSelect(
  binding: Binding,
  projection: Projection,
  options: SelectOptions,
  maxRows: number,
): CompiledSelect {
  const { base } = projection;
  const { lookup } = base;
  const { spec } = base.use;
  const input = binding.getFieldInput(base.use);
  let builder: BuilderRows | undefined;
  if (isQueryBuilder(input.builder)) builder = compileBuilderRows(input.builder, base.table);

  const rows = compileBaseRows(binding, base, input, builder);
  const window = resolveWindow(spec, input.args);
  const order = compileSelectOrder(binding, base, input, window, builder);
  const page = compilePage(binding, base, rows, window, order, options);

  const direction = window.isBackward ? "backward" : "forward";
  const startCondition = options.looksBehind?.[direction] ? order.startCondition : TRUE;
  const summary = compileSummary(projection, rows, startCondition);
  const from = compileFrom(projection, summary, page);
  const toOneJoins = projection.joins.map((source) => compileToOneJoin(binding, source));
  const joins = join(toOneJoins, "");

  const isBounded =
    lookup.isSingle || options.isFirstOnly === true || spec.pagination !== undefined;
  const isTotalBounded = lookup.isSingle || (isBounded && !projection.isKeyed);
  let tail = compileOrderByClause(order.keys, "r0.");
  if (!isTotalBounded && Number.isFinite(maxRows)) tail += ` LIMIT ${maxRows}`;

  let selectList = projection.compileSelectList();
  if (options.hasCursors) selectList += compileCursorColumns(order);

  const select = sql`SELECT ${trusted(selectList)} FROM ${from}${joins}${trusted(tail)}`;
  const leadingValues = builder?.parameters ?? lookup.keyColumns.map(() => null);
  const builderTablePaths = builder?.tablePaths ?? [];
  return {
    statement: render(select, leadingValues),
    window,
    cursorFormat: order.cursorFormat,
    isBounded,
    tablePaths: () => [...new Set([...getReadTablePaths(binding), ...builderTablePaths])],
  };
}

/** Compiles all rows that match the field, before paging. */
function compileBaseRows(
  binding: Binding,
  base: Source,
  input: FieldInput,
  builder: BuilderRows | undefined,
): RowSet {
  const keys = base.lookup.keyColumns.map((_, index) => trusted(`p.k${index}`));
  const rows = compileSourceRows(binding, base, keys, input);
  if (!builder) return rows;
  return { from: sql`${rows.from}, ${builder.source}`, where: and([rows.where, builder.where]) };
}

function compileSourceRows(
  binding: Binding,
  { lookup, table, pivot, use }: Source,
  keys: readonly Sql[],
  input: FieldInput,
): RowSet {
  const trashed = getTrashed(use.spec, input);
  const { from, where } = lookup.compileRows(binding, keys, { target: table, pivot }, trashed);
  const fieldCondition = compileFieldCondition(binding, table, use.spec, input);
  return { from, where: and([where, fieldCondition]) };
}

/** Compiles the subquery `r0`, which has the base's outputs and the sort values `o0`, `o1`... */
function compilePage(
  binding: Binding,
  base: Source,
  rows: RowSet,
  window: Window,
  order: SelectOrder,
  options: SelectOptions,
): Sql {
  const sortValues = order.keys.map(({ value }, index) => sql`${value} AS ${trusted(`o${index}`)}`);
  const selectList = join([base.compileSelectList(binding), ...sortValues]);
  const where = and([rows.where, order.startCondition, order.endCondition]);

  const limit = compileLimit(base, window, options);
  // Without a limit, the ORDER BY of the outer query is enough.
  const orderBy = limit === EMPTY ? EMPTY : trusted(compileOrderByClause(order.keys, ""));
  let lock = EMPTY;
  if (options.lock) lock = trusted(` FOR ${LOCK_STRENGTHS[options.lock]} OF ${base.table.alias}`);
  return sql`(SELECT ${selectList} FROM ${rows.from} WHERE ${where}${orderBy}${limit}${lock}) r0`;
}

function compileLimit(base: Source, { size, page }: Window, options: SelectOptions): Sql {
  if (options.isFirstOnly && !base.lookup.isSingle) return trusted(" LIMIT 1");
  if (size === undefined) return EMPTY;

  // A page reads one row more than it returns, which shows whether another page follows.
  const rowCount = base.use.spec.pagination ? size + 1 : size;
  if (page === undefined) return sql` LIMIT ${rowCount}`;
  return sql` LIMIT ${rowCount} OFFSET ${(page - 1) * size}`;
}

function compileOrderByClause(keys: readonly OrderKey[], prefix: string): string {
  if (keys.length === 0) return "";
  const terms = keys.map((key, index) => `${prefix}o${index}${compileDirection(key)}`);
  return ` ORDER BY ${terms.join(", ")}`;
}

/** Compiles the values of a row's cursor, to be appended to the select list. */
function compileCursorColumns({ keys, hiddenKeyCount }: SelectOrder): string {
  const columns = keys.map((_, index) => `, r0.o${index}::text`);
  return columns.slice(hiddenKeyCount).join("");
}

/** Compiles the subquery `s`, if the projection selects `total` or `behind`. */
function compileSummary(
  projection: Projection,
  rows: RowSet,
  startCondition: Sql,
): Sql | undefined {
  const columns: Sql[] = [];
  if (projection.hasSummary("total")) {
    columns.push(sql`(SELECT count(*)::int FROM ${rows.from} WHERE ${rows.where}) AS total`);
  }
  if (projection.hasSummary("behind")) {
    columns.push(sql`${compileHasRowsBehind(rows, startCondition)} AS behind`);
  }
  if (columns.length === 0) return undefined;
  // OFFSET 0 keeps the planner from moving the subqueries to where they would run once per row.
  return sql`(SELECT ${join(columns)} OFFSET 0) s`;
}

function compileHasRowsBehind({ from, where }: RowSet, startCondition: Sql): Sql {
  if (startCondition === TRUE) return FALSE;
  const isBehind = and([where, not(startCondition)]);
  return sql`EXISTS (SELECT FROM ${from} WHERE ${isBehind})`;
}

/** Joins the keys, the summary and the page. */
function compileFrom(projection: Projection, summary: Sql | undefined, page: Sql): Sql {
  const keyTable = projection.isKeyed ? compileKeyParameters(projection.base.lookup) : undefined;
  if (!summary) return keyTable ? sql`${keyTable} CROSS JOIN LATERAL ${page}` : page;

  // With a left join, an empty page still gives one row, which has the summary.
  const summaryAndPage = sql`LATERAL ${summary} LEFT JOIN LATERAL ${page} ON TRUE`;
  return keyTable ? sql`${keyTable} CROSS JOIN ${summaryAndPage}` : summaryAndPage;
}

/**
 * Compiles the table of keys from the statement's first parameters. They get their values when the
 * statement runs, after the parent level has been read.
 */
function compileKeyParameters({ keyColumns, isKeyText }: RowLookup): Sql {
  const arrays = keyColumns.map((column, index) => {
    const parameter = trusted(`$${index + 1}`);
    return isKeyText ? sql`${parameter}::text[]` : toArrayParameter(column, parameter);
  });
  return compileKeyTable(arrays);
}

function compileToOneJoin(binding: Binding, source: Source): Sql {
  const input = binding.getFieldInput(source.use);
  const { from, where } = compileSourceRows(binding, source, source.keys, input);
  const limit = compileFirstRowLimit(source);
  const select = sql`SELECT ${source.compileSelectList(binding)} FROM ${from} WHERE ${where}${limit}`;
  return sql` LEFT JOIN LATERAL (${select}) ${trusted(source.alias)} ON TRUE`;
}

/** A to-one relation that can reach several rows returns the first by primary key. */
function compileFirstRowLimit({ table, lookup }: Source): Sql {
  const { primary } = table.model;
  if (lookup.isSingle || primary.length === 0) return EMPTY;
  const primaryKey = join(primary.map((column) => compileStoredValue(table, column)));
  return sql` ORDER BY ${primaryKey} LIMIT 1`;
}
