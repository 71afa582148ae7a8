import { sql, type Statement, trusted } from "../../sql/fragment";
import { bindSlots, type Slot, type SlotValues } from "../../sql/recording";
import type { Expression, KeyList, RowJoin, Rows, Value } from "../../tree/expression";
import {
  ALWAYS,
  combineRows,
  COUNT_ROWS,
  createRows,
  createSortKey,
  narrowRows,
  NEVER,
  whereExists,
} from "../../tree/nodes";
import {
  createSelect,
  KEYS_ALIAS,
  type Lock,
  type Page,
  type Select,
  type Summary,
} from "../../tree/select";
import type { CursorFormat } from "../paging/cursor";
import { compileAsText } from "../paging/cursor-row";
import { resolveWindow, type Window } from "../paging/page-window";
import {
  type BuilderRows,
  compileBuilderRows,
  isQueryBuilder,
  type SelectBuilder,
} from "../rows/builder-rows";
import { compileFieldCondition, type FieldInput, getTrashed } from "../rows/field-rows";
import { compilePrimaryKey } from "../rows/related-rows";
import type { RowLookup } from "../rows/row-lookup";
import { finishSelect, type TableStatement } from "./finish-select";
import type { Binding, Projection, Source } from "./projection";
import { compileSelectOrder, reverseKeyset, type SelectOrder } from "./select-order";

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
  /** Whether nothing but the summary is selected, so that the page can stay empty. */
  readonly skipsPage?: boolean;
  /** Locks the rows of the base table until the transaction ends. */
  readonly lock?: Lock["purpose"] | undefined;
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
  /** The paths of the tables that the statement reads. */
  readonly tablePaths: readonly string[];
}

/** A `CompiledSelect` with slots in place of a request's values. */
export interface SelectTemplate extends TableStatement {
  readonly window: Slot<Window>;
  readonly cursorFormat: Slot<CursorFormat>;
  readonly isBounded: boolean;
}

const ONE = trusted("1");

/** Compiles the statement that reads the rows of one level. */
export function compileSelect(
  binding: Binding,
  projection: Projection,
  options: SelectOptions,
  maxRows: number | undefined,
): SelectTemplate {
  const { base } = projection;
  const { lookup } = base;
  const { spec } = base.use;
  const input = binding.getFieldInput(base.use);
  const builder = compileBuilder(base, input);

  let rows = compileSourceRows(binding, base, input);
  if (builder) rows = combineRows(rows, builder.rows);
  const window = input.map(({ args }) => resolveWindow(spec, args));
  const order = compileSelectOrder(binding, base, input, window, builder);
  let pageRows = narrowRows(rows, order.start ?? ALWAYS, order.end ?? ALWAYS);
  if (options.skipsPage) pageRows = narrowRows(pageRows, NEVER);

  const outputs = projection.compileOutputs(binding);
  if (options.hasCursors) outputs.push(...compileCursorValues(binding, order));

  const isBounded =
    lookup.isSingle || options.isFirstOnly === true || spec.pagination !== undefined;
  const isTotalBounded = lookup.isSingle || (isBounded && !projection.isKeyed);
  const keys = projection.isKeyed ? createKeyList(lookup) : undefined;
  const select: Select = {
    ...createSelect(pageRows, outputs),
    keys,
    parts: [{ rows: pageRows, order: order.keys }],
    order: order.keys,
    page: compilePage(base, window, options),
    lock: options.lock && { alias: base.table.alias, purpose: options.lock },
    summary: compileSummary(projection, keys, rows, order, options),
    joins: projection.joins.map((source) => compileToOneJoin(binding, source)),
    maxRows: isTotalBounded ? undefined : maxRows,
  };
  const { cursorFormat } = order;
  return { ...finishSelect(binding, select, { builder }), window, cursorFormat, isBounded };
}

/** Puts one request's values into a compiled statement. */
export function bindSelect(template: SelectTemplate, values: SlotValues): CompiledSelect {
  return {
    statement: bindSlots(template.statement, values),
    window: template.window.resolve(values),
    cursorFormat: template.cursorFormat.resolve(values),
    isBounded: template.isBounded,
    tablePaths: template.tablePaths,
  };
}

/** A query builder is SQL already, so a statement that has one is compiled for each request. */
function compileBuilder({ table }: Source, input: Slot<FieldInput>): BuilderRows | undefined {
  if (!input.decide(({ builder }) => isQueryBuilder(builder))) return undefined;
  return compileBuilderRows(input.read().builder as SelectBuilder, table);
}

function createKeyList({ keyColumns, isKeyText = false }: RowLookup): KeyList {
  return { kind: "keys", alias: KEYS_ALIAS, columns: keyColumns, isText: isKeyText };
}

/** Compiles all rows that match a field, before paging. */
function compileSourceRows(binding: Binding, source: Source, input: Slot<FieldInput>): Rows {
  const { lookup, table, pivot, use } = source;
  const { spec } = use;
  const trashed = spec.takes.trashed ? input.decide((it) => getTrashed(spec, it)) : undefined;
  const keys = source.compileKeys(binding);
  const rows = lookup.compileRows(binding, keys, { target: table, pivot }, trashed);
  return narrowRows(rows, compileFieldCondition(binding, table, spec, input));
}

function compilePage(
  { lookup, use }: Source,
  window: Slot<Window>,
  options: SelectOptions,
): Page | undefined {
  if (options.isFirstOnly && !lookup.isSingle) return { limit: ONE, offset: undefined, end: ONE };
  if (window.decide(({ size }) => size === undefined)) return undefined;

  // A page reads one row more than it returns, which shows whether another page follows.
  const extraRows = use.spec.pagination ? 1 : 0;
  const rowCount = window.map(({ size }) => size! + extraRows);
  const limit = sql`${rowCount}`;
  if (window.decide(({ page }) => page === undefined)) {
    return { limit, offset: undefined, end: limit };
  }

  const skipped = window.map(({ size, page }) => (page! - 1) * size!);
  const end = skipped.mapWith(rowCount, (offset, count) => offset + count);
  return { limit, offset: sql`${skipped}`, end: sql`${end}` };
}

/** Compiles the values of a row's cursor, which follow its other values. */
function compileCursorValues(binding: Binding, { keys, hiddenKeyCount }: SelectOrder): Value[] {
  const values = keys.map((_, index) =>
    compileAsText(binding, { kind: "select", source: "order", index }),
  );
  return values.slice(hiddenKeyCount);
}

function compileSummary(
  { summary }: Projection,
  keys: KeyList | undefined,
  rows: Rows,
  { start, isBackward }: SelectOrder,
  { looksBehind }: SelectOptions,
): Summary | undefined {
  if (summary.length === 0) return undefined;
  const values = summary.map((name): Expression => {
    if (name === "total") return { kind: "subquery", rows, value: COUNT_ROWS };
    if (!start || !looksBehind?.[isBackward ? "backward" : "forward"]) return NEVER;
    return whereExists(narrowRows(rows, reverseKeyset(start)));
  });
  return { rows: createRows(keys ? [keys] : [], ALWAYS), values };
}

/** A to-one relation that can reach several rows returns the first by primary key. */
function compileToOneJoin(binding: Binding, source: Source): RowJoin {
  const { alias, table, lookup, use } = source;
  const rows = compileSourceRows(binding, source, binding.getFieldInput(use));
  const order = lookup.isSingle ? [] : compilePrimaryKey(table).map(createSortKey);
  return { kind: "row", alias, rows, order };
}
