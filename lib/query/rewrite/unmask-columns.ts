import { getDialect } from "../../dialect/get-dialect";
import type { Comparison, Condition, Expression } from "../../tree/expression";
import { computed, createRows, negate, whereAll, whereAny, whereNull } from "../../tree/nodes";
import { containsSubquery } from "../../tree/transform";
import { compileStoredValue } from "../compilation";
import { isIndexed } from "./index-use";
import { cannotFail, isStoredColumn, type RewriteContext } from "./rewrite-context";

/**
 * Turns a test of a column with a read rule into `rule AND column = value`. No index serves the
 * `CASE WHEN rule` of a masked value.
 *
 * The test then also runs on hidden values, and must reveal nothing of them. So it must be one that
 * cannot fail. And nothing slow may run between it and the rule, or a client could add a slow
 * filter, and tell from the time whether a hidden value matched. The database tests a rule on the
 * row's own columns before any subquery. Another rule needs a subquery of its own.
 */
export function unmaskColumns(node: Expression, context: RewriteContext): Expression | undefined {
  if (node.kind !== "comparison" && node.kind !== "null") return undefined;
  if (node.value.kind !== "masked") return undefined;
  const { value, condition: rule } = node.value;
  if (!cannotFail(value)) return undefined;

  if (containsSubquery(rule)) {
    const isLookup = node.kind === "comparison" && ["=", "in"].includes(node.operator);
    return isLookup ? findReadableMatches({ ...node, value }, rule, context) : undefined;
  }
  if (node.kind === "null" && node.isNull) return whereAny([negate(rule), whereNull(value)]);
  return whereAll([rule, { ...node, value }]);
}

/** Finds the keys of the rows that pass both tests, before any other condition can see those rows. */
function findReadableMatches(
  comparison: Comparison,
  rule: Condition,
  context: RewriteContext,
): Condition | undefined {
  const { value } = comparison;
  if (!isStoredColumn(value, context) || !isIndexed(value, context)) return undefined;
  const { alias } = value;
  const model = context.storedTables.get(alias)!;
  if (model.primary.length !== 1 || model.metadata.tableType === "view") return undefined;

  // The subquery has the table under the same alias, so the tests refer to its rows there.
  const key = compileStoredValue({ model, alias }, model.primary[0]!);
  const rows = createRows([{ kind: "table", alias, model }], whereAll([rule, comparison]));
  const { expressions } = getDialect(model);
  return computed([key, { kind: "subquery", rows, value: key }], (own, keys) =>
    expressions.isInFinishedRows(own, keys),
  );
}
