import type { Join, Link, Rows } from "../../tree/expression";
import { createSortKey, getConjuncts, whereAll } from "../../tree/nodes";
import type { Select } from "../../tree/select";
import { Transformer } from "../../tree/transform";
import { updateConditions, updateItems, update } from "../../tree/update";
import { isReachedByIndex } from "./index-use";
import { findPageRows } from "./key-rows";
import type { RewriteContext } from "./rewrite-context";
import { readsOneRow, toScanJoin } from "./scan-joins";

/**
 * Finds the first row of each parent in one pass, for a to-one relation that can reach several rows
 * and has no index. A lookup would read the whole table for each parent.
 */
export function scanFirstRows(select: Select, context: RewriteContext): Select {
  if (readsOneRow(select, context)) return select;
  const inConditions = new Transformer({ rows: (rows) => scanInCondition(rows, context) });
  return inConditions.select(update(select, { joins: scanInJoins(select.joins, context) }));
}

function scanInJoins(original: readonly Join[], context: RewriteContext): readonly Join[] {
  const earlier: Join[] = [];
  return updateItems(original, (node) => {
    const isSlow = node.order.length > 0 && !isReachedByIndex(node.rows, context);
    const scan = isSlow
      ? toScanJoin(node, [], findPageRows(earlier, node.rows), context)
      : undefined;
    earlier.push(scan ?? node);
    return scan ?? node;
  });
}

function scanInCondition(rows: Rows, context: RewriteContext): Rows {
  const joins = [...rows.joins];
  const changed = updateConditions(rows, (condition) => {
    if (condition.kind !== "first" || isReachedByIndex(condition.rows, context)) return condition;
    const { key, rowsKey } = condition;
    const alias = context.createAlias();
    const lookup = { alias, rows: condition.rows, order: rowsKey.map(createSortKey) };
    const scan = toScanJoin(lookup, [], undefined, context);
    if (!scan) return condition;

    joins.push({ ...scan, links: scan.links.map((link) => linkToSibling(link, rows)) });
    const matches = key.map((column, index): Link => {
      return { kind: "link", column, key: { kind: "joined", alias, value: rowsKey[index]! } };
    });
    return whereAll(matches);
  });
  return changed === rows ? rows : { ...changed, joins };
}

/**
 * Replaces a key from the outer query with the column of these rows that is linked to it too. The
 * database can turn an EXISTS into a join only if its own joins do not refer to the outer query.
 */
function linkToSibling(link: Link, { where }: Rows): Link {
  const links = getConjuncts(where).filter((condition) => condition.kind === "link");
  const sibling = links.find(
    ({ key, column }) => key === link.key && column.column === link.column.column,
  );
  return sibling ? { ...link, key: sibling.column } : link;
}
