import { and, EMPTY, join, type Sql, sql, trusted } from "../../../sql/fragment";
import type { Expression, KeyList, SortDirection } from "../../../tree/expression";
import type { Page, Part, Select } from "../../../tree/select";
import { printNamed, printRows, printSource } from "./print-expression";
import { printOrderByNames } from "./print-order";
import { Scope } from "./scope";

const LOCK_STRENGTHS = { update: "NO KEY UPDATE", delete: "UPDATE", share: "KEY SHARE" };

/** The name of the common table expression that has the first of two ordered parts. */
const FIRST_PART = trusted("fresnel_first_part");

/**
 * Prints the query for the pages of all keys. It selects `values` as `c0`, `c1`..., the sort values
 * as `o0`, `o1`..., and in a statement with keys, the position of a row's key as `n`.
 */
export function printPages(select: Select, values: readonly Expression[]): Sql {
  const { keys } = select;
  if (keys && select.scansOnce) return printNumberedRows(select, keys, values);
  const page = printPage(select, values);
  if (!keys) return page;
  const keyList = printSource(keys, new Scope());
  return sql`SELECT p.n, page.* FROM ${keyList} CROSS JOIN LATERAL (${page}) page`;
}

/** Joins all keys to the rows, and cuts each key's page by numbering them. */
function printNumberedRows(select: Select, keys: KeyList, values: readonly Expression[]): Sql {
  const parts = select.parts.map(({ rows, order }) => {
    const withKeys = { ...rows, sources: [keys, ...rows.sources] };
    return printPart({ rows: withKeys, order }, values, [trusted("p.n")]);
  });
  const rows = join(parts, " UNION ALL ");
  const { page } = select;
  if (!page) return rows;

  const place = sql`row_number() OVER (PARTITION BY n${printOrderByNames(select.order)})`;
  const conditions = [sql`place <= ${page.end}`];
  if (page.offset) conditions.push(sql`place > ${page.offset}`);
  const numbered = sql`SELECT *, ${place} AS place FROM (${rows}) matching`;
  return sql`SELECT * FROM (${numbered}) numbered WHERE ${and(conditions)}`;
}

/** Prints the page of one key. Without a limit it is not sorted, since the whole result is. */
function printPage(select: Select, values: readonly Expression[]): Sql {
  const { parts, page, lock } = select;
  if (parts.length > 1) return printParts(select, values);

  const part = parts[0]!;
  const cut = page ? printCut(part.order, page) : EMPTY;
  const locking = lock ? trusted(` FOR ${LOCK_STRENGTHS[lock.purpose]} OF ${lock.alias}`) : EMPTY;
  return sql`${printPart(part, values)}${cut}${locking}`;
}

/** Cuts each part where the page ends, so that each can stop early, and then merges them. */
function printParts(select: Select, values: readonly Expression[]): Sql {
  const { parts, page } = select;
  if (!page) {
    const printed = parts.map((part) => printPart(part, values));
    return join(printed, " UNION ALL ");
  }

  const printStart = (part: Part): Sql =>
    sql`(${printPart(part, values)}${printOrderByNames(part.order)} LIMIT ${page.end})`;
  const cut = printCut(select.order, page);
  if (!select.arePartsInOrder) {
    return sql`SELECT * FROM (${join(parts.map(printStart), " UNION ALL ")}) parts${cut}`;
  }

  // The second part is not read at all if the first fills the page.
  const [first, second] = parts.map(printStart);
  const isShort = sql`(SELECT count(*) FROM ${FIRST_PART}) < ${page.end}`;
  const rest = sql`SELECT * FROM ${second} second_part WHERE ${isShort}`;
  const both = sql`SELECT * FROM ${FIRST_PART} UNION ALL ${rest}`;
  return sql`WITH ${FIRST_PART} AS MATERIALIZED ${first} SELECT * FROM (${both}) parts${cut}`;
}

function printPart(part: Part, values: readonly Expression[], leading: readonly Sql[] = []): Sql {
  const sortValues = part.order.map((key) => key.value);
  const { head, clauses } = printRows(part.rows, new Scope(), (scope) => [
    ...leading,
    ...printNamed(values, scope),
    ...printNamed(sortValues, scope, "o"),
  ]);
  const select = sql`SELECT ${join(head)}${clauses}`;
  // OFFSET 0 keeps the planner from seeing the order of the outer query.
  return part.sortsLast ? sql`SELECT * FROM (${select} OFFSET 0) unsorted` : select;
}

function printCut(order: readonly SortDirection[], { limit, offset }: Page): Sql {
  const cut = sql`${printOrderByNames(order)} LIMIT ${limit}`;
  return offset ? sql`${cut} OFFSET ${offset}` : cut;
}
