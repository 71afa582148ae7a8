import { usesAnyAlias } from "../../tree/aliases";
import type { Condition, Expression, Link } from "../../tree/expression";
import { getConjuncts, whereAll, whereNotNull } from "../../tree/nodes";
import { followForeignKey, isStoredColumn, type RewriteContext } from "./rewrite-context";

/**
 * Copies the conditions on a related row's key to the foreign key: `author.where.id` also compares
 * `author_id`. Under OR, the database does not do that itself, and so uses no index.
 *
 * The EXISTS is dropped only if it can say nothing more: the database enforces the foreign key,
 * and no rule or soft delete can hide the related row.
 */
export function compareForeignKeys(
  node: Expression,
  context: RewriteContext,
): Expression | undefined {
  if (node.kind !== "exists" || node.hasCopiedConditions || node.skipped) return undefined;
  const { sources, joins, where } = node.rows;
  if (sources.length !== 1 || joins.length > 0) return undefined;

  const conditions = getConjuncts(where);
  const links = conditions.filter((it) => isLinkTo(it, sources[0]!.alias));
  const others = conditions.filter((condition) => !isLinkTo(condition, sources[0]!.alias));
  const copies = others.flatMap((condition) => copyToKeys(condition, links, context) ?? []);

  if (copies.length === others.length && followForeignKey(links, context)) {
    return whereAll([...copies, ...links.map(({ key }) => whereNotNull(key))]);
  }
  if (copies.length === 0) return undefined;
  return whereAll([...copies, { ...node, hasCopiedConditions: true }]);
}

function isLinkTo(condition: Condition, alias: string): condition is Link {
  if (condition.kind !== "link" || condition.column.alias !== alias) return false;
  return !usesAnyAlias(condition.key, [alias]);
}

/** Returns the same condition on the links' keys, if it tests nothing but linked columns. */
function copyToKeys(
  condition: Condition,
  links: readonly Link[],
  context: RewriteContext,
): Condition | undefined {
  if (condition.kind === "and" || condition.kind === "or") {
    const operands = condition.operands.flatMap((it) => copyToKeys(it, links, context) ?? []);
    if (operands.length < condition.operands.length) return undefined;
    return { ...condition, operands };
  }

  // Other operators may tell apart two values that are equal as keys, such as 1.0 and 1.00.
  if (condition.kind !== "comparison" || condition.operator === "other") return undefined;
  const { value } = condition;
  if (!isStoredColumn(value, context)) return undefined;
  const key = links.find((link) => link.column.text === value.text)?.key;
  const keyColumn = key?.kind === "masked" ? key.value : key;
  if (!key || !keyColumn || !isStoredColumn(keyColumn, context)) return undefined;
  if (!context.knowledge.haveSameType(keyColumn.column, value.column)) return undefined;
  return { ...condition, value: key };
}
