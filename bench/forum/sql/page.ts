import type { Selection } from "../tables/table";
import { listRangesAfter, type Position, splitAtNulls, writeAfter, writeOrder } from "./ordering";
import type { RowForm } from "./rows";

/** The part of an ordering to read. */
export interface Page {
  readonly limit: number;
  readonly offset?: number;
  readonly after?: Position;
  /** Whether the row at `after` belongs to the page. */
  readonly isInclusive?: boolean;
}

/** Writes the forms of a page of a table: as one scan, and as one scan for each range of an index. */
export function writePage(table: string, rows: RowForm, page: Page, columns = "r.id"): string[] {
  const { limit, offset = 0, after, isInclusive = false } = page;
  const select = `SELECT ${columns} FROM ${table} r ${rows.joins} WHERE ${rows.where}`;
  const cut = offset > 0 ? `OFFSET ${offset} LIMIT ${limit}` : `LIMIT ${limit}`;
  const isAfter = after ? writeAfter(rows.keys, after, isInclusive) : "true";
  const oneScan = `${select} AND ${isAfter} ORDER BY ${writeOrder(rows.keys)} ${cut}`;

  const ranges = after ? listRangesAfter(rows.keys, after, isInclusive) : splitAtNulls(rows.keys);
  if (ranges.length === 1) return [oneScan];
  // PostgreSQL runs such branches in order, and only until the page is full.
  const branches = ranges.map(
    ({ condition, keys }) => `(${select} AND ${condition} ORDER BY ${writeOrder(keys)} LIMIT ${offset + limit})`,
  );
  return [`${branches.join(" UNION ALL ")} ${cut}`, oneScan];
}

/** Writes the forms of a page with more fields than the id. They cut the page first. */
export function writeSelectedPage(table: string, rows: RowForm, page: Page, selection?: Selection): string[] {
  if (!selection) return writePage(table, rows, page);
  const columns = ["id", ...(selection.columns ?? [])].map((name) => `r.${name}`).join(", ");
  return writePage(table, rows, page, columns).flatMap((pageSql) =>
    selection.forms.map(
      ({ value, join = "" }) =>
        `WITH r AS (SELECT *, row_number() OVER () AS place FROM (${pageSql}) page)
        SELECT r.id, ${value} FROM r ${join} ORDER BY r.place`,
    ),
  );
}
