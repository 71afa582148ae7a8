import { badArgument } from "../../errors/field-error";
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
import { type RowSet, storedValue, tablePathsOf } from "../compilation";
import { compileSearch } from "../filter/search";
import { arrayFor, keyTable } from "../keys/column-arrays";
import { type CursorFormat, decodeCursor, orderingOf } from "../paging/cursor";
import { rowsAfter } from "../paging/keyset-condition";
import {
  compileOrderBy,
  directionOf,
  type OrderKey,
  orderKey,
  RANDOM,
  reversed,
  withTieBreak,
} from "../paging/ordering";
import { type Window, windowOf } from "../paging/page-window";
import { builderRows, isQueryBuilder } from "../rows/builder-rows";
import { fieldCondition, type FieldInput, trashedOf } from "../rows/field-rows";
import type { Link } from "../rows/row-lookup";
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
  const { listing } = base.use;
  const { keyColumns } = base.link;
  const input = binding.inputOf(base.use);
  const builder = isQueryBuilder(input.builder) ? builderRows(input.builder, base.table) : undefined;
  const keys = keyColumns.map((_, index) => trusted(`p.k${index}`));
  let rows = sourceRows(binding, base, keys, input);
  if (builder) rows = { from: sql`${rows.from}, ${builder.source}`, where: and([rows.where, builder.where]) };

  const window = windowOf(listing, input.args);
  const orderBy = listing.takes.orderBy ? ((input.args.orderBy ?? []) as object[]) : [];
  const chosen = compileOrderBy(binding, base.table, orderBy);
  const rank = chosen.length === 0 ? compileSearch(binding, base.table, listing, input.args)?.rank : undefined;
  const preferred = chosen.length > 0 ? chosen : rank ? [rank] : (builder?.order ?? []);
  const isPreferred = input.preferred?.(binding, base.table);
  const first = isPreferred ? [orderKey(sql`((${isPreferred}) IS TRUE)`, "DESC", "preferred", false)] : [];
  const order = base.link.isSingle ? [] : withTieBreak([...first, ...preferred], base.table, base.pivot);
  const ordering = listing.pagination?.type === "connection" ? orderingOf(listing.model, order) : 0;
  if (ordering !== 0 && order.includes(RANDOM)) throw badArgument("orderBy", "cannot be random in a connection");
  const { ahead, bound } = cursorConditions(window, order, ordering);
  const walk = window.isBackward ? order.map(reversed) : order;

  const sorted = (prefix: string): string =>
    walk.map((key, index) => `${prefix}o${index}${directionOf(key)}`).join(", ");
  const select = join([
    base.selectList(binding),
    ...walk.map(({ value }, index) => sql`${value} AS ${trusted(`o${index}`)}`),
  ]);
  const cut = cutOf(window, options.isFirstOnly === true && !base.link.isSingle, listing.pagination !== undefined);
  const lock = options.lock ? trusted(` FOR ${LOCKS[options.lock]} OF ${base.table.alias}`) : EMPTY;
  const ordered = cut === EMPTY || walk.length === 0 ? cut : sql` ORDER BY ${trusted(sorted(""))}${cut}`;
  const page = sql`(SELECT ${select} FROM ${rows.from} WHERE ${and([rows.where, ahead, bound])}${ordered}${lock}) r0`;

  const summary = summaryOf(
    projection,
    rows,
    options.looksBehind?.[window.isBackward ? "backward" : "forward"] ? ahead : TRUE,
  );
  const start = [...(projection.isKeyed ? [keyList(base.link)] : []), ...(summary ? [sql`LATERAL ${summary}`] : [])];
  // With a summary, an empty page still gives one row, to carry the total.
  const from = summary
    ? sql`${join(start, " CROSS JOIN ")} LEFT JOIN LATERAL ${page} ON TRUE`
    : join([...start, projection.isKeyed ? sql`LATERAL ${page}` : page], " CROSS JOIN ");
  const holdsOnlyKey = preferred === builder?.order && !builder.isOrderPublic;
  const cursorValues = walk.map((_, index) => `, r0.o${index}::text`).slice(holdsOnlyKey ? preferred.length : 0);
  const cursor = options.hasCursors ? cursorValues.join("") : "";
  const isBounded = base.link.isSingle || options.isFirstOnly === true || listing.pagination !== undefined;
  const isCapped = base.link.isSingle || (isBounded && !projection.isKeyed) || !Number.isFinite(maxRows);
  const end = (walk.length > 0 ? ` ORDER BY ${sorted("r0.")}` : "") + (isCapped ? "" : ` LIMIT ${maxRows}`);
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
    tablePaths: () => [...new Set([...tablePathsOf(binding), ...(builder?.tablePaths ?? [])])],
  };
}

function sourceRows(binding: Binding, source: Source, keys: readonly Sql[], input: FieldInput): RowSet {
  const { link, table: target, pivot, use } = source;
  const { from, where } = link.rows(binding, keys, { target, pivot }, trashedOf(use.listing, input));
  return { from, where: and([where, fieldCondition(binding, target, use.listing, input)]) };
}

function joinOf(binding: Binding, source: Source): Sql {
  const { table, link, alias } = source;
  const { from, where } = sourceRows(binding, source, source.keys, binding.inputOf(source.use));
  const primary = link.isSingle ? [] : table.model.primary.map((column) => storedValue(table, column));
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
function cursorConditions(window: Window, order: readonly OrderKey[], ordering: number): { ahead: Sql; bound: Sql } {
  const [after, before] = (["after", "before"] as const).map((argument) => {
    const cursor = window[argument];
    if (cursor === undefined) return TRUE;
    const values = decodeCursor(cursor, ordering, order.length, argument);
    return fromArgument(rowsAfter(argument === "after" ? order : order.map(reversed), values), argument);
  }) as [Sql, Sql];
  return window.isBackward ? { ahead: before, bound: after } : { ahead: after, bound: before };
}

function summaryOf(projection: Projection, { from, where }: RowSet, ahead: Sql): Sql | undefined {
  const parts: Sql[] = [];
  if (projection.hasSummary("total")) parts.push(sql`(SELECT count(*)::int FROM ${from} WHERE ${where}) AS total`);
  if (projection.hasSummary("behind")) {
    parts.push(
      sql`${ahead === TRUE ? FALSE : sql`EXISTS (SELECT FROM ${from} WHERE ${and([where, not(ahead)])})`} AS behind`,
    );
  }
  // OFFSET 0 keeps the planner from moving the subqueries to where they would run once per row.
  return parts.length === 0 ? undefined : sql`(SELECT ${join(parts)} OFFSET 0) s`;
}

/** The keys are the first parameters. A run gives them their values once the level above has been read. */
function keyList({ keyColumns, isKeyText }: Link): Sql {
  return keyTable(
    keyColumns.map((column, index) => {
      const parameter = trusted(`$${index + 1}`);
      return isKeyText ? sql`${parameter}::text[]` : arrayFor(column, parameter);
    }),
  );
}
