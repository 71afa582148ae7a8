import {
  getDefinedAliases,
  getOuterAliases,
  getUsedAliases,
  usesAnyAlias,
} from "../../tree/aliases";
import type { Condition, Join, KeyList, Rows, Value } from "../../tree/expression";
import { ALWAYS, createRows, getConjuncts, whereAll } from "../../tree/nodes";
import { PAGE_ALIAS } from "../../tree/select";
import { listNodes } from "../../tree/transform";
import { canFindByIndex } from "./index-use";
import { isAggregation, type RewriteContext } from "./rewrite-context";

// A join that reads related rows for all keys at once is quicker if it reads only the keys that are
// needed. These functions find rows that have those keys. Each such join repeats their SQL, so it
// must stay short, contain no join of that kind, and give the same rows when it runs again.

/** The most nodes that a repeated condition may have. */
const MAX_CONDITION_SIZE = 30;

/** The most conditions that are repeated, besides the structural ones. */
const MAX_CONDITIONS = 3;

/** Returns the rows of the page, with those of the joins that lead to some related rows. */
export function findPageRows(joins: readonly Join[], related: Rows): Rows | undefined {
  const used = getOuterAliases(related);
  const needed: Join[] = [];
  for (const node of joins.toReversed()) {
    const alone: Rows = { sources: [], joins: [node], where: ALWAYS };
    if (!getDefinedAliases(alone).some((alias) => used.includes(alias))) continue;
    if (node.kind === "scan") return undefined;
    needed.unshift(node);
    used.push(...getOuterAliases(alone));
  }
  return { sources: [{ kind: "page", alias: PAGE_ALIAS }], joins: needed, where: ALWAYS };
}

/** Returns some rows that include `rows`, if their keys or an index make them quick to find. */
export function findNarrowedRows(
  rows: Rows,
  related: Rows,
  keys: KeyList | undefined,
  context: RewriteContext,
): Rows | undefined {
  const tables = rows.sources.filter((source) => source.kind === "table");
  const sources = keys ? [keys, ...tables] : tables;
  const aliases = sources.map(({ alias }) => alias);
  if (!getOuterAliases(related).every((alias) => aliases.includes(alias))) return undefined;

  const conditions = getConjuncts(rows.where).filter((condition) =>
    isRepeatable(condition, aliases),
  );
  const structure = conditions.filter(isStructural);
  const narrowing = conditions.filter(
    (it) => !isStructural(it) && canFindByIndex(rows, it, context),
  );
  const isNarrow = keys
    ? structure.some((it) => usesAnyAlias(it, [keys.alias]))
    : narrowing.length > 0;
  if (!isNarrow) return undefined;
  return createRows(sources, whereAll([...structure, ...narrowing.slice(0, MAX_CONDITIONS)]));
}

/** Whether it is a link, a polymorphic type or a soft delete, which an index may need. */
function isStructural(condition: Condition): boolean {
  if (condition.kind === "comparison") return condition.operand === undefined;
  if (condition.kind === "null") return condition.isNull && isSoftDelete(condition.value);
  return condition.kind === "link";
}

function isSoftDelete(value: Value): boolean {
  return value.kind === "column" && value.column?.metadata.isDeleteDate === true;
}

function isRepeatable(condition: Condition, aliases: readonly string[]): boolean {
  if (![...getUsedAliases(condition)].every((alias) => aliases.includes(alias))) return false;
  const nodes = listNodes(condition);
  if (nodes.length > MAX_CONDITION_SIZE) return false;
  // The app's own SQL may be random, and an aggregate may be about to become such a join itself.
  return !nodes.some((node) => isAggregation(node) || (node.kind === "computed" && node.appSql));
}
