import type { Condition } from "../../tree/expression";
import type { Select } from "../../tree/select";
import { containsAggregate, listRows } from "../../tree/transform";
import { hasOneRow, isIndexed } from "./index-use";
import { isStoredColumn, type RewriteContext } from "./rewrite-context";
import { readsOneRow } from "./scan-joins";

/**
 * Whether the best plan for a statement depends on its values. After a few runs, the database may
 * otherwise keep one plan for all values, such as that for a tenant of the usual size.
 *
 * A kept plan saves time where it is safe: for lookups by unique keys and by foreign keys.
 */
export function needsOwnPlan(select: Select, context: RewriteContext): boolean {
  const allRows = listRows(select);
  // How these shapes are best joined depends on the number of keys.
  if (select.scansOnce || select.parts.length > 1) return true;
  if (select.keys && select.summary) return true;
  if (allRows.some(({ joins }) => joins.some((node) => node.kind === "scan"))) return true;
  if (select.joins.some((node) => node.kind === "scan")) return true;
  if (select.parts.some(({ order }) => order.some((key) => containsAggregate(key.value)))) {
    return true;
  }

  const isOneRow = readsOneRow(select, context);
  const isCut = select.page !== undefined && !isOneRow;
  return allRows.some((rows) => {
    if (isOneRow && hasOneRow(rows, context)) return false;
    return dependsOnValues(rows.where, isCut, context);
  });
}

/**
 * Whether the plan may depend on how many rows meet a condition. It does if an index could serve
 * it, or with `isCut`, if a scan in the page's order might end early.
 */
function dependsOnValues(condition: Condition, isCut: boolean, context: RewriteContext): boolean {
  switch (condition.kind) {
    case "and":
    case "or":
      return condition.operands.some((operand) => dependsOnValues(operand, isCut, context));
    case "not":
      return dependsOnValues(condition.operand, isCut, context);
    case "keyset":
    case "computed":
      return true;
    case "comparison": {
      const { value, operator, operand } = condition;
      // No index serves `notIn`, whatever its values.
      if (!operand || condition.isInline || operator === "notIn") return false;
      if (isCut || !isStoredColumn(value, context)) return true;
      // An index for these may have been added since the build, or be on an expression.
      if (operator === "=" || operator === "in" || operator === "other") return true;
      return isIndexed(value, context);
    }
    default:
      return false;
  }
}
