import { getDefinedAliases, getOuterAliases, usesAnyAlias } from "../../tree/aliases";
import type { Condition, Expression, Link, RowJoin, Rows, ScanJoin } from "../../tree/expression";
import { ALWAYS, getConjuncts, narrowRows, whereAll, whereExists } from "../../tree/nodes";
import type { Select } from "../../tree/select";
import { hasOneRow, isReachedByIndex } from "./index-use";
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

/** Whether a statement's page has at most one row. */
export function readsOneRow({ keys, parts }: Select, context: RewriteContext): boolean {
  return !keys && parts.every(({ rows }) => hasOneRow(rows, context));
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

  const detached = { ...rows, where: whereAll(kept) };
  if (links.length === 0 || getOuterAliases(detached, values).length > 0) return undefined;
  return { rows: detached, links };
}
