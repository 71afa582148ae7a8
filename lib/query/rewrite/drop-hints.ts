import type { Expression, Rows } from "../../tree/expression";
import { getConjuncts } from "../../tree/nodes";
import type { Select } from "../../tree/select";
import { Transformer } from "../../tree/transform";
import { dropConditions, updateItems, update } from "../../tree/update";
import { isAggregation } from "./rewrite-context";

/**
 * Drops the hints of polymorphic relations where the database will not start from the related rows.
 * It does not know that a hint is redundant, so it tests it, and expects far too few rows.
 */
export function dropHints(select: Select): Select {
  const transformer = new Transformer({
    expression(node): Expression {
      if (isAggregation(node)) return withoutHints(node);
      if (node.kind !== "exists" || isFiltered(node.rows)) return node;
      return withoutHints(node);
    },
  });
  const parts = updateItems(select.parts, withoutHints);
  const joins = updateItems(select.joins, withoutHints);
  return transformer.select(update(select, { parts, joins }));
}

/** Whether anything but links, types and soft deletes narrows the rows. */
function isFiltered({ where }: Rows): boolean {
  return getConjuncts(where).some((condition) => {
    if (condition.kind === "comparison") return condition.operand !== undefined;
    return !["link", "hint", "null"].includes(condition.kind);
  });
}

function withoutHints<Node extends { readonly rows: Rows }>(node: Node): Node {
  const rows = dropConditions(node.rows, (condition) => condition.kind === "hint");
  return rows === node.rows ? node : { ...node, rows };
}
