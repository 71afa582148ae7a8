import {
  and,
  EMPTY,
  FALSE,
  join,
  not,
  or,
  type Sql,
  sql,
  TRUE,
  trusted,
} from "../../../sql/fragment";
import type {
  Exists,
  Expression,
  FirstRow,
  Join,
  JoinedValue,
  KeyList,
  Rows,
  RowSource,
  ScanJoin,
  SelectValue,
  SortKey,
  SubqueryValue,
  Value,
} from "../../../tree/expression";
import { ALWAYS, createSortKey } from "../../../tree/nodes";
import { PAGE_ALIAS } from "../../../tree/select";
import { compileKeyTable, toArrayParameter } from "../column-arrays";
import { applyAggregate, COUNT } from "../expressions/aggregates";
import { quoteTableName } from "../quoting";
import { printKeyset } from "./print-keyset";
import { printOrderBy } from "./print-order";
import { Scope, type Subquery } from "./scope";

/** The name of the common table expression that has the page, if a statement reads it twice. */
export const PAGE_TABLE = "fresnel_page";

/** The alias of a statement's summary. */
export const SUMMARY_ALIAS = "s";

/** The result of `printRows`. */
export interface PrintedRows<Head> {
  readonly head: Head;
  /** The clauses FROM and WHERE, with a leading space. */
  readonly clauses: Sql;
}

/** Prints an expression for a query that has this scope. */
export function printExpression(node: Expression, scope: Scope = new Scope()): Sql {
  const print = (child: Expression): Sql => printExpression(child, scope);
  switch (node.kind) {
    case "column":
      return scope.findSubquery(node.alias)?.expose(node) ?? trusted(node.text);
    case "joined":
      return printJoinedValue(node, scope);
    case "select":
      return trusted(getSelectValueName(node));
    case "masked":
      return sql`CASE WHEN ${print(node.condition)} THEN ${print(node.value)} END`;
    case "aggregate":
      if (!node.operand) return COUNT;
      return applyAggregate(node.fn, print(node.operand.value), node.operand.type);
    case "subquery":
      return printSubquery(node, scope);
    case "computed":
      return node.print(...node.operands.map(print));
    case "constant":
      return node.value ? TRUE : FALSE;
    case "and":
      return and(node.operands.map(print));
    case "or":
      return or(node.operands.map(print));
    case "not":
      // The database turns only this form into an anti join.
      if (node.operand.kind === "exists") return sql`NOT ${print(node.operand)}`;
      return not(print(node.operand));
    case "hint":
      return print(node.operand);
    case "comparison":
      return sql`(${node.print(print(node.value))})`;
    case "null":
      return sql`${print(node.value)} ${trusted(node.isNull ? "IS NULL" : "IS NOT NULL")}`;
    case "link":
      return sql`${print(node.column)} = ${print(node.key)}`;
    case "keyset":
      return printKeyset(
        node,
        node.keys.map((key) => print(key.value)),
      );
    case "exists":
      return printExists(node, scope);
    case "first":
      return printFirstRow(node, scope);
  }
}

/**
 * Prints a query over some rows. `printHead` prints all that the query computes from them, such as
 * its select list. It runs first, since the joins select only what is used.
 */
export function printRows<Head>(
  rows: Rows,
  outerScope: Scope,
  printHead: (scope: Scope) => Head,
): PrintedRows<Head> {
  const scope = new Scope(outerScope);
  for (const { alias } of rows.sources) scope.addSource(alias);
  addJoins(scope, rows.joins);

  const head = printHead(scope);
  const where = rows.where === ALWAYS ? EMPTY : sql` WHERE ${printExpression(rows.where, scope)}`;
  const joins = printJoins(rows.joins, scope);
  if (rows.sources.length === 0) return { head, clauses: where };

  // A join can refer only to the sources that are joined to it, and a comma joins none.
  const separator = rows.joins.length > 0 ? " CROSS JOIN " : ", ";
  const sources = rows.sources.map((source) => printSource(source, scope));
  return { head, clauses: sql` FROM ${join(sources, separator)}${joins}${where}` };
}

/** Lets a query refer to the rows of its joins. */
export function addJoins(scope: Scope, joins: readonly Join[]): void {
  for (const { alias, rows } of joins) scope.addSubquery(alias, rows);
}

/** Prints the joins of a query, after everything else that refers to them. */
export function printJoins(joins: readonly Join[], scope: Scope): Sql {
  // A join may use values of the joins before it.
  const printed = joins.toReversed().map((node) => printJoin(node, scope));
  return printed.length === 0 ? EMPTY : join(printed.reverse(), "");
}

/** Prints expressions as items of a select list, with the names `c0`, `c1`... or another prefix. */
export function printNamed(values: readonly Expression[], scope: Scope, prefix = "c"): Sql[] {
  return values.map(
    (value, index) => sql`${printExpression(value, scope)} AS ${trusted(`${prefix}${index}`)}`,
  );
}

/** Prints an item of FROM. */
export function printSource(source: RowSource, scope: Scope): Sql {
  switch (source.kind) {
    case "table":
      return trusted(`${quoteTableName(source.model)} ${source.alias}`);
    case "keys":
      return printKeyList(source);
    case "page":
      return trusted(`${PAGE_TABLE} ${source.alias}`);
    case "computed":
      return printExpression(source.item, scope);
  }
}

function printKeyList({ columns, isText }: KeyList): Sql {
  const arrays = columns.map((column, index) => {
    const parameter = trusted(`$${index + 1}`);
    return isText ? sql`${parameter}::text[]` : toArrayParameter(column, parameter);
  });
  return compileKeyTable(arrays);
}

function printJoinedValue(node: JoinedValue, scope: Scope): Sql {
  const subquery = scope.findSubquery(node.alias)!;
  // If the join is inside another subquery, that one must pass the value on.
  return subquery.expose(subquery.alias === node.alias ? node.value : node);
}

function getSelectValueName({ source, index }: SelectValue): string {
  if (source === "key") return "n::int";
  if (source === "order") return `${PAGE_ALIAS}.o${index}`;
  return `${SUMMARY_ALIAS}.c${index}`;
}

function printSubquery({ rows, value }: SubqueryValue, outerScope: Scope): Sql {
  const { head, clauses } = printRows(rows, outerScope, (scope) => printExpression(value, scope));
  return sql`(SELECT ${head}${clauses})`;
}

function printExists({ rows, order = [], skipped }: Exists, outerScope: Scope): Sql {
  const { head, clauses } = printRows(rows, outerScope, (scope) => printSortKeys(order, scope));
  const offset = skipped === undefined ? EMPTY : trusted(` OFFSET ${skipped}`);
  if (head === EMPTY) return sql`EXISTS (SELECT${clauses}${offset})`;
  // The database ignores an ORDER BY in EXISTS.
  return sql`((SELECT TRUE${clauses}${head} LIMIT 1${offset}) IS TRUE)`;
}

function printFirstRow({ key, rows, rowsKey }: FirstRow, outerScope: Scope): Sql {
  const printKey = (columns: readonly Value[], scope: Scope): Sql =>
    join(columns.map((column) => printExpression(column, scope)));
  const { head, clauses } = printRows(rows, outerScope, (scope) => printKey(rowsKey, scope));
  return sql`(${printKey(key, outerScope)}) = (SELECT ${head}${clauses} ORDER BY ${head} LIMIT 1)`;
}

function printJoin(node: Join, scope: Scope): Sql {
  const subquery = scope.findSubquery(node.alias)!;
  if (node.kind === "scan") return printScanJoin(node, subquery, scope);

  const { head, clauses } = printRows(node.rows, scope, (inner) => ({
    list: join(printNamed(subquery.values, inner)),
    orderBy: printSortKeys(node.order, inner),
  }));
  const first = head.orderBy === EMPTY ? EMPTY : sql`${head.orderBy} LIMIT 1`;
  const select = sql`SELECT ${head.list}${clauses}${first}`;
  return sql` LEFT JOIN LATERAL (${select}) ${trusted(node.alias)} ON TRUE`;
}

function printScanJoin(node: ScanJoin, subquery: Subquery, scope: Scope): Sql {
  const matches = and(
    node.links.map(
      ({ column, key }) => sql`${subquery.expose(column)} = ${printExpression(key, scope)}`,
    ),
  );
  const { head, clauses } = printRows(node.rows, scope, (inner) => {
    const keys = node.links.map((link) => createSortKey(link.column));
    return {
      list: join(printNamed(subquery.values, inner)),
      keys: join(keys.map((key) => printExpression(key.value, inner))),
      orderBy: printSortKeys([...keys, ...node.order], inner),
    };
  });

  let select: Sql;
  if (node.order.length === 0) select = sql`SELECT ${head.list}${clauses} GROUP BY ${head.keys}`;
  else select = sql`SELECT DISTINCT ON (${head.keys}) ${head.list}${clauses}${head.orderBy}`;
  return sql` LEFT JOIN (${select}) ${trusted(node.alias)} ON ${matches}`;
}

function printSortKeys(keys: readonly SortKey[], scope: Scope): Sql {
  return printOrderBy(keys, (key) => printExpression(key.value, scope));
}
