import { getDefinedAliases, getOuterAliases, usesAnyAlias } from "../../tree/aliases";
import type {
  Condition,
  Expression,
  Join,
  KeyList,
  Link,
  RowJoin,
  Rows,
  ScanJoin,
} from "../../tree/expression";
import { allOf, ALWAYS, getConjuncts, narrowRows, negate, whereExists } from "../../tree/nodes";
import { PAGE_ALIAS, type Select } from "../../tree/select";
import { containsAggregate, Transformer } from "../../tree/transform";
import { canFindByIndex, hasOneRow, isReachedByIndex } from "./index-use";
import { matchesOneValue, type RewriteContext } from "./rewrite-context";

/**
 * Turns a lookup of related rows into a join that reads them for all keys at once. `keyRows` are
 * rows that have all keys which are needed. Without them, it reads the rows of every key.
 *
 * Returns `undefined` if anything but their links ties the rows, or `values`, to the outer query.
 */
export function toScanJoin(
  { alias, rows, order }: Omit<RowJoin, "kind">,
  values: readonly Expression[],
  keyRows: Rows | undefined,
  context: RewriteContext,
): ScanJoin | undefined {
  const detached = detachRows(rows, values);
  if (!detached?.links.every((link) => matchesOneValue(link, context))) return undefined;
  const { links } = detached;
  const isNeeded = keyRows ? whereExists(narrowRows(keyRows, ...links)) : ALWAYS;
  return { kind: "scan", alias, rows: narrowRows(detached.rows, isNeeded), links, order };
}

/** Returns a few rows that include these, if they are cheap to find a second time. */
export function findNarrowedRows(
  rows: Rows,
  keys: KeyList | undefined,
  context: RewriteContext,
): Rows | undefined {
  const conditions = getConjuncts(rows.where).filter(
    (it) => it.kind !== "keyset" && !containsAggregate(it),
  );
  const plain = { ...rows, where: allOf(conditions) };
  if (keys) return { ...plain, sources: [keys, ...plain.sources] };
  return canFindByIndex(plain, plain.where, context) ? plain : undefined;
}

/** Returns the rows of the page, with those of the joins that are needed for some related rows. */
export function getPageRows(joins: readonly Join[], related: Rows): Rows {
  const used = getOuterAliases(related);
  const needed: Join[] = [];
  for (const node of joins.toReversed()) {
    const alone: Rows = { sources: [], joins: [node], where: ALWAYS };
    if (!getDefinedAliases(alone).some((alias) => used.includes(alias))) continue;
    needed.unshift(node);
    used.push(...getOuterAliases(alone));
  }
  return { sources: [{ kind: "page", alias: PAGE_ALIAS }], joins: needed, where: ALWAYS };
}

/**
 * Finds the rows of all parents in one pass, if no index leads to them. A lookup per parent would
 * read the whole table each time. With an index the lookup is better, since it stops at the limit.
 */
export function scanOnce(select: Select, context: RewriteContext): Select {
  if (!select.keys) return select;
  const parts = select.parts.map((part) => part.rows);
  const isSlowPerKey = (rows: Rows): boolean =>
    !isReachedByIndex(rows, context) || rows.joins.some((node) => node.kind === "scan");
  if (!parts.some(isSlowPerKey) || !parts.every((rows) => detachRows(rows))) return select;
  return { ...select, scansOnce: true };
}

/** Does the same for a to-one relation that gives the first of several rows. */
export function scanFirstRows(select: Select, context: RewriteContext): Select {
  if (readsOneRow(select, context)) return select;
  const joins: Join[] = [];
  for (const node of select.joins) {
    const isSlow = node.order.length > 0 && !isReachedByIndex(node.rows, context);
    const scan = isSlow ? toScanJoin(node, [], getPageRows(joins, node.rows), context) : undefined;
    joins.push(scan ?? node);
  }
  return { ...select, joins };
}

/**
 * Links a subquery to the row beside it, where both are linked to the same key. The test that a
 * has-one row is the first of its kind then refers to one table, and can become a join.
 */
export function linkToSiblings(select: Select, context: RewriteContext): Select {
  const transformer = new Transformer({
    rows(rows): Rows {
      const conditions = getConjuncts(rows.where);
      const links = conditions.filter((condition) => condition.kind === "link");
      const relinked = conditions.map((condition) => {
        if (condition.kind !== "not" || condition.operand.kind !== "exists") return condition;
        const { operand } = condition;
        return negate({ ...operand, rows: relink(operand.rows, links, context) });
      });
      return { ...rows, where: allOf(relinked) };
    },
  });
  return transformer.select(select);
}

/** Whether a statement's page has at most one row. */
export function readsOneRow({ keys, parts }: Select, context: RewriteContext): boolean {
  return !keys && parts.every(({ rows }) => hasOneRow(rows, context));
}

function relink(rows: Rows, siblings: readonly Link[], context: RewriteContext): Rows {
  const findSibling = (condition: Condition): Link | undefined => {
    if (condition.kind !== "link" || !matchesOneValue(condition, context)) return undefined;
    const { column, key } = condition;
    return siblings.find((link) => link.key === key && link.column.column === column.column);
  };

  const conditions = getConjuncts(rows.where);
  if (!conditions.some(findSibling)) return rows;
  const relinked = conditions.map((condition) => {
    if (condition.kind === "hint") return ALWAYS;
    const sibling = findSibling(condition);
    return sibling ? { ...condition, key: sibling.column } : condition;
  });
  return { ...rows, where: allOf(relinked) };
}

/** Takes the links to the outer query from some rows. Returns `undefined` if they still use it. */
function detachRows(
  rows: Rows,
  values: readonly Expression[] = [],
): { rows: Rows; links: Link[] } | undefined {
  const own = getDefinedAliases(rows);
  const outer = getOuterAliases(rows);
  const links: Link[] = [];
  const kept: Condition[] = [];
  for (const condition of getConjuncts(rows.where)) {
    const isOuterLink = condition.kind === "link" && !usesAnyAlias(condition.key, own);
    if (isOuterLink) links.push(condition);
    else if (condition.kind !== "hint" || !usesAnyAlias(condition, outer)) kept.push(condition);
  }

  const detached = { ...rows, where: allOf(kept) };
  if (links.length === 0 || getOuterAliases(detached, values).length > 0) return undefined;
  return { rows: detached, links };
}
