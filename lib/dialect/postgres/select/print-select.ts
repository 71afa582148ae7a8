import { EMPTY, join, type Sql, sql, trusted } from "../../../sql/fragment";
import { PAGE_ALIAS, type Select } from "../../../tree/select";
import {
  addJoins,
  PAGE_TABLE,
  printJoins,
  printNamed,
  printRows,
  SUMMARY_ALIAS,
} from "./print-expression";
import { printOrderByNames } from "./print-order";
import { printPages } from "./print-page";
import { Scope } from "./scope";

/**
 * Prints a statement that reads rows. Its outputs have the names `v0`, `v1`... At its fullest:
 *
 *     SELECT outputs FROM (summary) s LEFT JOIN (pages) r0 USING (n)
 *     LEFT JOIN LATERAL (to-one relation) r1 ... ORDER BY r0.o0 ...
 */
export function printSelect(select: Select): Sql {
  const scope = new Scope();
  const page = scope.addSubquery(PAGE_ALIAS, select.parts[0]!.rows);
  addJoins(scope, select.joins);

  const outputs = printNamed(select.outputs, scope, "v");
  const selectList = outputs.length > 0 ? join(outputs) : trusted("NULL");
  const joins = printJoins(select.joins, scope);
  const pages = printPages(select, page.values);

  const readsPageAgain = select.joins.some((node) => node.kind === "scan");
  const start = readsPageAgain
    ? sql`WITH ${trusted(PAGE_TABLE)} AS MATERIALIZED (${pages}) `
    : EMPTY;
  const pageSource = readsPageAgain ? trusted(PAGE_TABLE) : sql`(${pages})`;
  const from = printFrom(select, sql`${pageSource} ${trusted(PAGE_ALIAS)}`);

  const orderBy = printOrderByNames(select.order, `${PAGE_ALIAS}.`);
  const limit = select.maxRows === undefined ? EMPTY : trusted(` LIMIT ${select.maxRows}`);
  return sql`${start}SELECT ${selectList} FROM ${from}${joins}${orderBy}${limit}`;
}

/** With a left join from the summary, an empty page still gives one row. */
function printFrom({ summary, keys }: Select, pages: Sql): Sql {
  if (!summary) return pages;
  const { head, clauses } = printRows(summary.rows, new Scope(), (scope) =>
    printNamed(summary.values, scope),
  );
  const selectList = join(keys ? [trusted("p.n"), ...head] : head);
  // OFFSET 0 keeps the planner from moving the subqueries to where they would run once per row.
  const source = sql`(SELECT ${selectList}${clauses} OFFSET 0) ${trusted(SUMMARY_ALIAS)}`;
  return sql`${source} LEFT JOIN ${pages} ${trusted(keys ? "USING (n)" : "ON TRUE")}`;
}
