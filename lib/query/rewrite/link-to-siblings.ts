import type { Rows } from "../../tree/expression";
import { getConjuncts } from "../../tree/nodes";
import type { Select } from "../../tree/select";
import { Transformer } from "../../tree/transform";
import { dropConditions, updateConditions, update } from "../../tree/update";
import { matchesOneValue, type RewriteContext } from "./rewrite-context";

/**
 * Links a subquery to the row beside it, where both are linked to the same key. The test that a
 * has-one row is the first of its kind then refers to one table, and can become a join.
 */
export function linkToSiblings(select: Select, context: RewriteContext): Select {
  const transformer = new Transformer({
    rows: (rows) =>
      updateConditions(rows, (condition) => {
        if (condition.kind !== "not" || condition.operand.kind !== "exists") return condition;
        const { operand } = condition;
        const relinked = update(operand, { rows: relink(operand.rows, rows, context) });
        return update(condition, { operand: relinked });
      }),
  });
  return transformer.select(select);
}

function relink(inner: Rows, outer: Rows, context: RewriteContext): Rows {
  const siblings = getConjuncts(outer.where).filter((condition) => condition.kind === "link");
  const relinked = updateConditions(inner, (condition) => {
    if (condition.kind !== "link" || !matchesOneValue(condition, context)) return condition;
    const { column, key } = condition;
    const sibling = siblings.find(
      (link) => link.key === key && link.column.column === column.column,
    );
    return sibling ? { ...condition, key: sibling.column } : condition;
  });
  if (relinked === inner) return inner;
  return dropConditions(relinked, (condition) => condition.kind === "hint");
}
