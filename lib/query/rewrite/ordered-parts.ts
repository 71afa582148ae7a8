import type { Exists, Expression, Keyset, Rows } from "../../tree/expression";
import { getConjuncts, whereAny, whereExists } from "../../tree/nodes";
import type { Part, Select } from "../../tree/select";
import { Transformer } from "../../tree/transform";
import { updateItems, update } from "../../tree/update";
import { findSortIndex } from "./index-use";
import type { RewriteContext } from "./rewrite-context";

/** Returns the cursor conditions among the conditions of some rows. */
export function getKeysets({ where }: Rows): Keyset[] {
  return getConjuncts(where).filter((condition) => condition.kind === "keyset");
}

/**
 * Changes the summary's search for a row behind the cursor. That is a part too, in the order that
 * leads away from the page. Any of the returned parts may have the row.
 */
export function changeRowsBehind(select: Select, change: (part: Part) => Exists[]): Select {
  const { summary } = select;
  if (!summary) return select;
  const transformer = new Transformer({
    isShallow: true,
    expression(node): Expression {
      if (node.kind !== "exists") return node;
      const [keyset] = getKeysets(node.rows);
      return keyset ? whereAny(change({ rows: node.rows, order: keyset.keys })) : node;
    },
  });
  return update(select, { summary: update(summary, { values: transformer.list(summary.values) }) });
}

/** Changes each part of a statement, and the search for a row behind its cursor. */
export function changeParts(select: Select, change: (part: Part) => Part): Select {
  const changed = update(select, { parts: updateItems(select.parts, change) });
  return changeRowsBehind(changed, (part) => [whereExists(change(part).rows)]);
}

/**
 * Looks for a row behind the cursor next to the cursor. Without an order, the database may read the
 * table from its start, up to the first such row.
 */
export function seekRowsBehind(select: Select, context: RewriteContext): Select {
  return changeRowsBehind(select, ({ rows, order }) => {
    const exists = whereExists(rows);
    if (!findSortIndex(rows, order[0]!.value, context)) return [exists];
    return [{ ...exists, order: order.slice(0, 1) }];
  });
}
