import { sql } from "../../sql/fragment";
import type { Condition, Rows, SortKey } from "../../tree/expression";
import { narrowRows } from "../../tree/nodes";
import type { Select } from "../../tree/select";
import { dropConditions } from "../../tree/update";
import { findSortIndex, isIndexKey } from "./index-use";
import { getKeysets } from "./ordered-parts";
import { hasFewValues, type RewriteContext } from "./rewrite-context";

/**
 * Reads the rows that share the cursor's first sort value, and those beyond it, as two parts. If
 * the column has few values, such as a status, the first part nearly always fills the page. It is
 * in the order of the next key, which an index serves even if none serves the whole order.
 */
export function splitTies(select: Select, context: RewriteContext): Select {
  if (!select.page || select.parts.length > 1) return select;
  const { rows, order } = select.parts[0]!;
  const [first, ...rest] = order;
  if (!first || rest.length === 0 || !hasFewValues(first.value, context)) return select;

  const start = getKeysets(rows).find(({ keys }) => keys[0]!.isDescending === first.isDescending);
  const value = start?.values[0];
  if (!value || start.keys.length < order.length) return select;
  if (isServedByOneIndex(rows, order, context)) return select;

  const isTie: Condition = {
    kind: "comparison",
    value: first.value,
    operator: "=",
    operand: undefined,
    print: (column) => sql`${column} = ${value}`,
  };
  const isLaterTie = { ...start, keys: start.keys.slice(1), values: start.values.slice(1) };
  const isBeyond = { ...start, keys: start.keys.slice(0, 1), values: [value] };

  const others = dropConditions(rows, (condition) => condition === start);
  const ties = {
    rows: narrowRows(others, isTie, isLaterTie),
    order: [{ ...first, isConstant: true }, ...rest],
  };
  const beyond = { rows: narrowRows(others, isBeyond), order };
  return { ...select, parts: [ties, beyond], arePartsInOrder: true };
}

/** Whether an index scan can start at the cursor's own row. */
function isServedByOneIndex(
  rows: Rows,
  order: readonly SortKey[],
  context: RewriteContext,
): boolean {
  const [first, second] = order;
  const index = findSortIndex(rows, first!.value, context);
  if (!index || !isIndexKey(index.nextKey, second!.value)) return false;
  return first!.isDescending === second!.isDescending;
}
