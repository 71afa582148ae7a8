import type { Expression } from "../../tree/expression";
import type { Select } from "../../tree/select";
import { Transformer } from "../../tree/transform";
import { compareForeignKeys } from "./compare-foreign-keys";
import {
  aggregatesToExists,
  flattenPaths,
  foldConstants,
  inlineBooleans,
  pushNegations,
  testInsideRelation,
} from "./condition-rewrites";
import { dropHints } from "./drop-hints";
import { groupUnindexed, groupWholeTables } from "./group-aggregates";
import { joinOptionalRows, joinRequiredRows } from "./join-sorted-rows";
import { seekRowsBehind } from "./ordered-parts";
import type { RewriteContext } from "./rewrite-context";
import { scanFirstRows } from "./scan-first-rows";
import { scanOnce } from "./scan-joins";
import { splitAlternatives } from "./split-alternatives";
import { splitNulls } from "./split-nulls";
import { splitSmallParents } from "./split-small-parents";
import { splitTies } from "./split-ties";
import { unmaskColumns } from "./unmask-columns";

// A rewrite changes how fast a statement is, and never its result. Each can be left out.

/** The rewrites of one node. They are repeated until none applies. */
const NODE_REWRITES = {
  foldConstants,
  inlineBooleans,
  unmaskColumns,
  testInsideRelation,
  aggregatesToExists,
  flattenPaths,
  compareForeignKeys,
  pushNegations,
} satisfies Record<string, (node: Expression, context: RewriteContext) => Expression | undefined>;

/** The rewrites of a whole statement, in the order in which they apply. */
const STATEMENT_REWRITES = {
  dropHints,
  splitAlternatives,
  joinRequiredRows,
  splitNulls,
  splitTies,
  joinOptionalRows,
  seekRowsBehind,
  scanFirstRows,
  groupWholeTables,
  groupUnindexed,
  scanOnce,
  splitSmallParents,
} satisfies Record<string, (select: Select, context: RewriteContext) => Select>;

/** The names of all rewrites. */
export const REWRITE_NAMES: readonly string[] = [
  ...Object.keys(NODE_REWRITES),
  ...Object.keys(STATEMENT_REWRITES),
];

/** An option of `buildSchema` for Fresnel's own tests: the names of the rewrites to leave out. */
export const SKIPPED_REWRITES = Symbol("skippedRewrites");

/** Rewrites a statement to the one that is fastest on these tables. */
export function rewriteSelect(
  original: Select,
  context: RewriteContext,
  skipped: readonly string[],
): Select {
  // The database locks only the rows of a plain query. After it has waited for a row, it tests that
  // row again, but not a second copy of the table.
  if (original.lock) {
    return createNodeRewriter(context, [...skipped, "unmaskColumns"]).select(original);
  }

  const nodeRewriter = createNodeRewriter(context, skipped);
  let select = nodeRewriter.select(original);
  for (const rewrite of getEnabled(STATEMENT_REWRITES, skipped)) {
    const rewritten = rewrite(select, context);
    if (rewritten !== select) select = nodeRewriter.select(rewritten);
  }
  return select;
}

function createNodeRewriter(context: RewriteContext, skipped: readonly string[]): Transformer {
  const rewrites = getEnabled(NODE_REWRITES, skipped);
  const transformer: Transformer = new Transformer({
    expression(node): Expression {
      for (const rewrite of rewrites) {
        const rewritten = rewrite(node, context);
        if (rewritten) return transformer.expression(rewritten);
      }
      // The node is final, so it is not copied when it is met again.
      transformer.replace(node, node);
      return node;
    },
  });
  return transformer;
}

function getEnabled<Rewrite>(
  rewrites: Record<string, Rewrite>,
  skipped: readonly string[],
): Rewrite[] {
  const names = Object.keys(rewrites).filter((name) => !skipped.includes(name));
  return names.map((name) => rewrites[name]!);
}
