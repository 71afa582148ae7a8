import { join, sql } from "../../sql/fragment";
import type { Condition, Expression, Junction, Rows } from "../../tree/expression";
import { computed, getConjuncts, narrowRows, negate, whereAny } from "../../tree/nodes";
import type { Select } from "../../tree/select";
import { dropConditions } from "../../tree/update";
import { canFindByIndex, hasOneRow } from "./index-use";
import { isAggregation, type RewriteContext } from "./rewrite-context";

/** Each part repeats the other conditions, and excludes the parts before it. */
const MAX_PARTS = 4;

/**
 * Reads the alternatives of an OR as separate parts, if some of them follow a relation and an index
 * serves each. The database cannot turn an EXISTS under OR into a join, so it would test every row.
 */
export function splitAlternatives(select: Select, context: RewriteContext): Select {
  if (select.keys || select.parts.length > 1) return select;
  const { rows, order } = select.parts[0]!;
  const parts = splitRows(rows, context).map((partRows) => ({ rows: partRows, order }));
  const summary = select.summary && {
    ...select.summary,
    values: select.summary.values.map((value) => splitCount(value, context)),
  };
  return { ...select, parts, summary };
}

function splitCount(value: Expression, context: RewriteContext): Expression {
  if (!isAggregation(value)) return value;
  const counts = splitRows(value.rows, context).map((rows) => ({ ...value, rows }));
  if (counts.length === 1) return value;
  return computed(counts, (...operands) => sql`(${join(operands, " + ")})`);
}

function splitRows(rows: Rows, context: RewriteContext): Rows[] {
  const disjunctions = getConjuncts(rows.where).filter((it): it is Junction => it.kind === "or");
  if (disjunctions.length === 0 || rows.sources.length > 1 || hasOneRow(rows, context)) {
    return [rows];
  }
  for (const condition of disjunctions) {
    const rest = dropConditions(rows, (other) => other === condition);
    const alternatives = findAlternatives(rest, condition, context);
    if (!alternatives) continue;
    return alternatives.map((alternative, index) => {
      const earlier = alternatives.slice(0, index);
      return narrowRows(rest, alternative, ...earlier.map(negate));
    });
  }
  return [rows];
}

/** The alternatives on the table's own indexes stay together, since the database combines those. */
function findAlternatives(
  rows: Rows,
  condition: Junction,
  context: RewriteContext,
): Condition[] | undefined {
  if (!canFindByIndex(rows, condition, context)) return undefined;
  const usesOwnIndex = (operand: Condition): boolean =>
    getConjuncts(operand).some(
      (it) => it.kind === "comparison" && canFindByIndex(rows, it, context),
    );
  const own = condition.operands.filter(usesOwnIndex);
  const related = condition.operands.filter((operand) => !own.includes(operand));

  const alternatives = own.length > 0 ? [whereAny(own), ...related] : related;
  if (related.length === 0 || alternatives.length > MAX_PARTS) return undefined;
  return alternatives;
}
