import { getDialect } from "../../dialect/get-dialect";
import type { Model } from "../../model/model";
import type { Expression } from "../../tree/expression";
import { computed, createRows, whereAll } from "../../tree/nodes";
import { compileStoredValue } from "../compilation";
import { isIndexed } from "./index-use";
import { isRelatedValue, isStoredColumn, type RewriteContext } from "./rewrite-context";

/**
 * Looks up the value of a column with a read rule in its index, which cannot serve the `CASE WHEN
 * rule` of a masked value.
 *
 * A plain `column = value AND rule` would reveal hidden values. The database may run a client's
 * other conditions between the two, and a slow one would show by the time whether the value matched.
 * So a subquery applies both, before any other condition sees its rows.
 */
export function unmaskColumns(node: Expression, context: RewriteContext): Expression | undefined {
  if (node.kind !== "comparison" || !node.isEquality || node.value.kind !== "masked") {
    return undefined;
  }
  const { value, condition: rule } = node.value;
  // The rule of a relation already hides the link to its row.
  if (isRelatedValue(value)) return whereAll([rule, { ...node, value }]);

  if (!isStoredColumn(value, context)) return undefined;
  const { alias } = value;
  const model = context.storedTables.get(alias)!;
  if (model.primary.length !== 1 || model.metadata.tableType === "view") return undefined;
  const ignoresCase = node.operator === "other";
  const hasIndex = isIndexed(value, context) || (ignoresCase && hasExpressionIndex(model, context));
  if (!hasIndex) return undefined;

  // The subquery has the table under the same alias, so the tests refer to its rows there.
  const key = compileStoredValue({ model, alias }, model.primary[0]!);
  const rows = createRows([{ kind: "table", alias, model }], whereAll([rule, { ...node, value }]));
  const { expressions } = getDialect(model);
  return computed([key, { kind: "subquery", rows, value: key }], (own, keys) =>
    expressions.isInFinishedRows(own, keys),
  );
}

function hasExpressionIndex(model: Model, { knowledge }: RewriteContext): boolean {
  const indexes = knowledge.getIndexes(model) ?? [];
  return indexes.some(({ keys }) => keys[0]?.column === undefined);
}
