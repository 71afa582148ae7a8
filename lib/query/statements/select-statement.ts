import { badArgumentError } from "../../errors/field-error";
import {
  and,
  EMPTY,
  FALSE,
  fromArgument,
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
import { compileSearch } from "../filter/search";
import { compileKeyTable, toArrayParameter } from "../keys/column-arrays";
import { type CursorFormat, decodeCursor, fingerprintOrdering } from "../paging/cursor";
import { compileKeysetCondition } from "../paging/keyset-condition";
import {
  compileDirection,
  compileOrderBy,
  createOrderKey,
  type OrderKey,
  RANDOM,
  reverseOrder,
  withTieBreak,
} from "../paging/ordering";
import { resolveWindow, type Window } from "../paging/page-window";
import { compileBuilderRows, isQueryBuilder } from "../rows/builder-rows";
import { compileFieldCondition, type FieldInput, getTrashed } from "../rows/field-rows";
import type { RowLookup } from "../rows/row-lookup";
import type { Binding, Projection, Source } from "./projection";

export interface SelectOptions {
  /** Only the first row is wanted, of all or of each key's. */
  readonly isFirstOnly?: boolean;
  /** Each row ends with the values of its cursor. */
  readonly hasCursors?: boolean;
  /** In which directions of a walk it is asked whether any row lies behind the cursor. */
  readonly looksBehind?: { readonly forward: boolean; readonly backward: boolean };
  /** Locks the base's rows until the transaction ends. */
  readonly lock?: "update" | "delete" | "share" | undefined;
}

export interface CompiledSelect {
  /** Its first values are placeholders for the keys: one array per key column. */
  readonly statement: Statement;
  readonly window: Window;
  /** For a connection, the form of its cursors. */
  readonly cursorFormat: CursorFormat;
  /** Whether the arguments bound the number of rows for each key. */
  readonly isBounded: boolean;
  /** The paths of the tables that the statement reads. */
  readonly tablePaths: () => string[];
}

const LOCKS = { update: "NO KEY UPDATE", delete: "UPDATE", share: "KEY SHARE" };

/**
 * Writes the one form of statement that reads rows. To-one relations are joined to a page after it is cut. `maxRows` is
 * the schema's setting, so it can stand in the text, where it does not mislead the database's planner.
 *
 *     SELECT ... FROM unnest(keys) p, LATERAL (totals) s, LATERAL (rows) r0 LEFT JOIN LATERAL (to-one) r1 ...
 */
export function compileSelect(
  binding: Binding,
  projection: Projection,
  options: SelectOptions,
  maxRows: number,
): CompiledSelect {
  const { base } = projection;
  const { spec } = base.use;
  const { keyColumns } = base.lookup;
  const input = binding.getFieldInput(base.use);
  const builder = isQueryBuilder(input.builder)
    ? compileBuilderRows(input.builder, base.table)
    : undefined;
  const keys = keyColumns.map((_, index) => trusted(`p.k${index}`));
  let rows = sourceRows(binding, base, keys, input);
  if (builder) {
    rows = { from: sql`${rows.from}, ${builder.source}`, where: and([rows.where, builder.where]) };
  }

  const window = resolveWindow(spec, input.args);
  const orderBy = spec.takes.orderBy ? ((input.args.orderBy ?? []) as object[]) : [];
  const chosen = compileOrderBy(binding, base.table, orderBy);
  const rank =
    chosen.length === 0 ? compileSearch(binding, base.table, spec, input.args)?.rank : undefined;
  const preferred = chosen.length > 0 ? chosen : rank ? [rank] : (builder?.order ?? []);
  const isPreferred = input.preferred?.(binding, base.table);
  const first = isPreferred
    ? [createOrderKey(sql`((${isPreferred}) IS TRUE)`, "DESC", "preferred", false)]
    : [];
  const order = base.lookup.isSingle
    ? []
    : withTieBreak([...first, ...preferred], base.table, base.pivot);
  const ordering =
    spec.pagination?.type === "connection" ? fingerprintOrdering(spec.model, order) : 0;
  if (ordering !== 0 && order.includes(RANDOM)) {
    throw badArgumentError("orderBy", "cannot be random in a connection");
  }
  const { ahead, bound } = cursorConditions(window, order, ordering);
  const walk = window.isBackward ? order.map(reverseOrder) : order;

  const sorted = (prefix: string): string =>
    walk.map((key, index) => `${prefix}o${index}${compileDirection(key)}`).join(", ");
  const select = join([
    base.selectList(binding),
    ...walk.map(({ value }, index) => sql`${value} AS ${trusted(`o${index}`)}`),
  ]);
  const cut = cutOf(
    window,
    options.isFirstOnly === true && !base.lookup.isSingle,
    spec.pagination !== undefined,
  );
  const lock = options.lock ? trusted(` FOR ${LOCKS[options.lock]} OF ${base.table.alias}`) : EMPTY;
  const ordered =
    cut === EMPTY || walk.length === 0 ? cut : sql` ORDER BY ${trusted(sorted(""))}${cut}`;
  const page = sql`(SELECT ${select} FROM ${rows.from} WHERE ${and([rows.where, ahead, bound])}${ordered}${lock}) r0`;

  const summary = summaryOf(
    projection,
    rows,
    options.looksBehind?.[window.isBackward ? "backward" : "forward"] ? ahead : TRUE,
  );
  const start = [
    ...(projection.isKeyed ? [keyList(base.lookup)] : []),
    ...(summary ? [sql`LATERAL ${summary}`] : []),
  ];
  // With a summary, an empty page still gives one row, to carry the total.
  const from = summary
    ? sql`${join(start, " CROSS JOIN ")} LEFT JOIN LATERAL ${page} ON TRUE`
    : join([...start, projection.isKeyed ? sql`LATERAL ${page}` : page], " CROSS JOIN ");
  const holdsOnlyKey = preferred === builder?.order && !builder.isOrderPublic;
  const cursorValues = walk
    .map((_, index) => `, r0.o${index}::text`)
    .slice(holdsOnlyKey ? preferred.length : 0);
  const cursor = options.hasCursors ? cursorValues.join("") : "";
  const isBounded =
    base.lookup.isSingle || options.isFirstOnly === true || spec.pagination !== undefined;
  const isCapped =
    base.lookup.isSingle || (isBounded && !projection.isKeyed) || !Number.isFinite(maxRows);
  const end =
    (walk.length > 0 ? ` ORDER BY ${sorted("r0.")}` : "") + (isCapped ? "" : ` LIMIT ${maxRows}`);
  const joins = join(
    projection.joins.map((source) => joinOf(binding, source)),
    "",
  );
  const whole = sql`SELECT ${trusted(projection.selectList() + cursor)} FROM ${from}${joins}${trusted(end)}`;
  return {
    statement: render(whole, builder?.parameters ?? keyColumns.map(() => null)),
    window,
    cursorFormat: { ordering, holdsOnlyKey },
    isBounded,
    tablePaths: () => [...new Set([...getReadTablePaths(binding), ...(builder?.tablePaths ?? [])])],
  };
}

function sourceRows(
  binding: Binding,
  source: Source,
  keys: readonly Sql[],
  input: FieldInput,
): RowSet {
  const { lookup, table: target, pivot, use } = source;
  const { from, where } = lookup.rows(
    binding,
    keys,
    { target, pivot },
    getTrashed(use.spec, input),
  );
  return { from, where: and([where, compileFieldCondition(binding, target, use.spec, input)]) };
}

function joinOf(binding: Binding, source: Source): Sql {
  const { table, lookup, alias } = source;
  const { from, where } = sourceRows(
    binding,
    source,
    source.keys,
    binding.getFieldInput(source.use),
  );
  const primary = lookup.isSingle
    ? []
    : table.model.primary.map((column) => compileStoredValue(table, column));
  const first = primary.length === 0 ? EMPTY : sql` ORDER BY ${join(primary)} LIMIT 1`;
  return sql` LEFT JOIN LATERAL (SELECT ${source.selectList(binding)} FROM ${from} WHERE ${where}${first}) ${trusted(alias)} ON TRUE`;
}

/** A page takes one row more than it shows, which tells whether another follows. */
function cutOf({ size, page }: Window, isFirstOnly: boolean, isPage: boolean): Sql {
  if (isFirstOnly) return trusted(" LIMIT 1");
  if (size === undefined) return EMPTY;
  const limit = sql` LIMIT ${isPage ? size + 1 : size}`;
  return page === undefined ? limit : sql`${limit} OFFSET ${(page - 1) * size}`;
}

/** `ahead` starts the walk, from the cursor on the side where it begins; `bound` ends it at the other cursor. */
function cursorConditions(
  window: Window,
  order: readonly OrderKey[],
  ordering: number,
): { ahead: Sql; bound: Sql } {
  const [after, before] = (["after", "before"] as const).map((argument) => {
    const cursor = window[argument];
    if (cursor === undefined) return TRUE;
    const values = decodeCursor(cursor, ordering, order.length, argument);
    return fromArgument(
      compileKeysetCondition(argument === "after" ? order : order.map(reverseOrder), values),
      argument,
    );
  }) as [Sql, Sql];
  return window.isBackward ? { ahead: before, bound: after } : { ahead: after, bound: before };
}

function summaryOf(projection: Projection, { from, where }: RowSet, ahead: Sql): Sql | undefined {
  const parts: Sql[] = [];
  if (projection.hasSummary("total")) {
    parts.push(sql`(SELECT count(*)::int FROM ${from} WHERE ${where}) AS total`);
  }
  if (projection.hasSummary("behind")) {
    parts.push(
      sql`${ahead === TRUE ? FALSE : sql`EXISTS (SELECT FROM ${from} WHERE ${and([where, not(ahead)])})`} AS behind`,
    );
  }
  // OFFSET 0 keeps the planner from moving the subqueries to where they would run once per row.
  return parts.length === 0 ? undefined : sql`(SELECT ${join(parts)} OFFSET 0) s`;
}

/** The keys are the first parameters. A run gives them their values once the level above has been read. */
function keyList({ keyColumns, isKeyText }: RowLookup): Sql {
  return compileKeyTable(
    keyColumns.map((column, index) => {
      const parameter = trusted(`$${index + 1}`);
      return isKeyText ? sql`${parameter}::text[]` : toArrayParameter(column, parameter);
    }),
  );
}
