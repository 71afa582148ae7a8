import { getOrCreate } from "../util/collections";
import type { Expression, Rows } from "./expression";

const aliasesByExpression = new WeakMap<Expression, ReadonlySet<string>>();

/** Returns the aliases of the sources and joins of some rows, and those inside the joins. */
export function getDefinedAliases({ sources, joins }: Rows): string[] {
  const joined = joins.flatMap((join) => [join.alias, ...getDefinedAliases(join.rows)]);
  return [...sources.map((source) => source.alias), ...joined];
}

/** Returns the aliases that an expression refers to, without those of its own subqueries. */
export function getUsedAliases(expression: Expression): ReadonlySet<string> {
  return getOrCreate(aliasesByExpression, expression, () => new Set(findAliases(expression)));
}

/** Returns the aliases of outer queries that some rows, or values over them, refer to. */
export function getOuterAliases(rows: Rows, values: readonly Expression[] = []): string[] {
  const used = listAliases([rows.where, ...values]);
  for (const source of rows.sources) {
    if (source.kind === "computed") used.push(...getUsedAliases(source.item));
  }
  for (const join of rows.joins) {
    used.push(...getOuterAliases(join.rows));
    if (join.kind === "scan") used.push(...listAliases(join.links));
  }
  const defined = getDefinedAliases(rows);
  return used.filter((alias) => !defined.includes(alias));
}

/** Whether an expression refers to any of the aliases. */
export function usesAnyAlias(expression: Expression, aliases: readonly string[]): boolean {
  const used = getUsedAliases(expression);
  return aliases.some((alias) => used.has(alias));
}

function findAliases(node: Expression): string[] {
  switch (node.kind) {
    case "column":
    case "joined":
      return [node.alias];
    case "select":
    case "constant":
      return [];
    case "masked":
      return listAliases([node.value, node.condition]);
    case "aggregate":
      return node.operand ? listAliases([node.operand.value]) : [];
    case "subquery":
      return getOuterAliases(node.rows, [node.value]);
    case "exists":
      return getOuterAliases(node.rows);
    case "first":
      return [...listAliases(node.key), ...getOuterAliases(node.rows)];
    case "computed":
    case "and":
    case "or":
      return listAliases(node.operands);
    case "not":
    case "hint":
      return listAliases([node.operand]);
    case "comparison":
    case "null":
      return listAliases([node.value]);
    case "link":
      return listAliases([node.column, node.key]);
    case "keyset":
      return listAliases(node.keys.map((key) => key.value));
  }
}

function listAliases(expressions: readonly Expression[]): string[] {
  return expressions.flatMap((expression) => [...getUsedAliases(expression)]);
}
