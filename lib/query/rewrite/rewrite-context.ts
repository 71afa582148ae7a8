import type { Column, Model } from "../../model/model";
import { getDefinedAliases, getUsedAliases } from "../../tree/aliases";
import type {
  AggregateValue,
  ColumnReference,
  Exists,
  Expression,
  Link,
  Rows,
  SubqueryValue,
  Value,
} from "../../tree/expression";
import { getConjuncts } from "../../tree/nodes";
import type { TableKnowledge } from "./table-knowledge";

/** What a rewrite knows besides the tree. */
export interface RewriteContext {
  readonly knowledge: TableKnowledge;
  /** The model of each alias that stands for a stored table, and not for keys or snapshots. */
  readonly storedTables: ReadonlyMap<string, Model>;
  createAlias(): string;
}

/** A reference to a real column of a stored table. */
export interface StoredColumn extends ColumnReference {
  readonly column: Column;
}

/** Whether an expression is a real column of a stored table. */
export function isStoredColumn(node: Expression, context: RewriteContext): node is StoredColumn {
  if (node.kind !== "column" || !node.column) return false;
  return !node.column.metadata.isVirtualProperty && context.storedTables.has(node.alias);
}

/** Whether the database guarantees that a value is not NULL. */
export function isNeverNull(value: Value, context: RewriteContext): boolean {
  return isStoredColumn(value, context) && context.knowledge.isNeverNull(value.column);
}

/** Whether a subquery aggregates its rows. Otherwise it has at most one. */
export function isAggregation(node: Expression): node is SubqueryValue & { value: AggregateValue } {
  return node.kind === "subquery" && node.value.kind === "aggregate";
}

/** Whether a subquery reads a value of one related row. */
export function isRelatedValue(node: Expression): node is SubqueryValue {
  return node.kind === "subquery" && node.value.kind !== "aggregate";
}

/** Whether the links from one table to another follow a foreign key that the database enforces. */
export function followForeignKey(links: readonly Link[], context: RewriteContext): boolean {
  const keys = links.map((link) => link.key).filter((key) => isStoredColumn(key, context));
  const targets = links.map((link) => link.column).filter((it) => isStoredColumn(it, context));
  if (links.length === 0 || keys.length < links.length || targets.length < links.length) {
    return false;
  }
  if (keys.some((key) => key.alias !== keys[0]!.alias)) return false;

  const from = keys.map((key) => key.column);
  const to = targets.map((target) => target.column);
  return context.knowledge.isForeignKey(from, to);
}

/** Whether the rows that a link matches with one key are exactly those with one value. */
export function matchesOneValue({ column, key }: Link, { knowledge }: RewriteContext): boolean {
  if (!column.column) return false;
  const source = key.kind === "masked" ? key.value : key;
  // Any other key has been cast to the column's type.
  if (source.kind !== "column" || !source.column) return knowledge.isExact(column.column);
  if (knowledge.haveSameType(column.column, source.column)) return true;
  return knowledge.isExact(column.column) && knowledge.isExact(source.column);
}

/** Whether a value is a column that has each of its values in many rows. */
export function hasFewValues(value: Value, context: RewriteContext): boolean {
  return isStoredColumn(value, context) && context.knowledge.hasFewValues(value.column);
}

/** Whether a value can be computed for any row. That of a `@VirtualColumn` may fail for some. */
export function cannotFail(value: Value): boolean {
  if (value.kind === "masked" || isRelatedValue(value)) return cannotFail(value.value);
  return value.kind === "column" && value.column?.metadata.isVirtualProperty === false;
}

/** Finds the EXISTS with the first steps of a path, which links its rows to the outer query. */
export function findLinkingSteps(rows: Rows): Exists | undefined {
  const own = getDefinedAliases(rows);
  const subqueries = getConjuncts(rows.where).filter((condition) => condition.kind === "exists");
  return subqueries.find((node) => [...getUsedAliases(node)].some((alias) => !own.includes(alias)));
}
