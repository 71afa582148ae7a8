import { FALSE, type Sql, sql, TRUE } from "../../sql/fragment";
import type { Comparison, ComparisonOperator, Condition, Expression } from "../../tree/expression";
import {
  ALWAYS,
  combineRows,
  narrowRows,
  negate,
  NEVER,
  whereAll,
  whereAny,
  whereExists,
  whereNotNull,
  whereNull,
} from "../../tree/nodes";
import { dropConditions } from "../../tree/update";
import { toList } from "../../util/collections";
import { hasAmbiguousNames } from "./ambiguous-names";
import {
  cannotFail,
  findLinkingSteps,
  isAggregation,
  isNeverNull,
  isRelatedValue,
  isStoredColumn,
  type RewriteContext,
} from "./rewrite-context";

// Each rewrite gets a node whose children have been rewritten. It returns an equivalent node, or
// `undefined` if it does not apply.

const OPPOSITES: Readonly<Record<ComparisonOperator, ComparisonOperator>> = {
  "=": "notIn",
  in: "notIn",
  notIn: "in",
  "<": ">=",
  "<=": ">",
  ">": "<=",
  ">=": "<",
  other: "other",
};

/** Removes what a rule that allows all or nothing has decided, so that other rewrites see less. */
export function foldConstants(node: Expression, context: RewriteContext): Expression | undefined {
  if (node.kind === "and" && node.operands.includes(NEVER)) return NEVER;
  if (node.kind === "or" && node.operands.includes(ALWAYS)) return ALWAYS;
  if (node.kind === "exists" && node.rows.where === NEVER) return NEVER;
  if (node.kind === "null" && isNeverNull(node.value, context)) return node.isNull ? NEVER : ALWAYS;
  return undefined;
}

/**
 * Moves `not` down to the comparisons. The database can neither use an index for `(...) IS NOT
 * TRUE`, nor turn an EXISTS inside it into a join.
 */
export function pushNegations(node: Expression, context: RewriteContext): Expression | undefined {
  if (node.kind !== "not") return undefined;
  const { operand } = node;
  switch (operand.kind) {
    case "not":
      return operand.operand;
    case "and":
      return whereAny(operand.operands.map(negate));
    case "or":
      return whereAll(operand.operands.map(negate));
    case "null":
      return { ...operand, isNull: !operand.isNull };
    case "comparison":
      return negateComparison(operand, context);
    default:
      return undefined;
  }
}

/** Writes `flag = TRUE` in the text. A partial index on the flag does not apply to a parameter. */
export function inlineBooleans(node: Expression, context: RewriteContext): Expression | undefined {
  if (node.kind !== "comparison" || node.operator !== "=" || node.isInline) return undefined;
  if (!isStoredColumn(node.value, context) || node.value.column.type.kind !== "boolean") {
    return undefined;
  }
  const flag = node.operand?.pin();
  if (typeof flag !== "boolean") return undefined;
  return { ...node, isInline: true, print: (value: Sql) => sql`${value} = ${flag ? TRUE : FALSE}` };
}

/**
 * Moves the test of a related row's value into an EXISTS. The database can then start from an index
 * on that value, where it would run a subquery for each row.
 */
export function testInsideRelation(node: Expression): Expression | undefined {
  if (node.kind !== "comparison" && node.kind !== "null") return undefined;
  if (!isRelatedValue(node.value)) return undefined;
  const { rows, value } = node.value;
  if (node.kind === "null" && node.isNull) {
    return negate(whereExists(narrowRows(rows, whereNotNull(value))));
  }
  return whereExists(narrowRows(rows, { ...node, value }));
}

/** Turns `count > 0`, `max > x` and `min < x` into an EXISTS, which stops at the first row. */
export function aggregatesToExists(node: Expression): Expression | undefined {
  if (node.kind !== "comparison" || !isAggregation(node.value)) return undefined;
  const { operator, operand } = node;
  const { rows, value: aggregate } = node.value;

  if (aggregate.operand) {
    const isUpperBound = aggregate.fn === "max" && (operator === ">" || operator === ">=");
    const isLowerBound = aggregate.fn === "min" && (operator === "<" || operator === "<=");
    if (!isUpperBound && !isLowerBound) return undefined;
    if (!cannotFail(aggregate.operand.value)) return undefined;
    return whereExists(narrowRows(rows, { ...node, value: aggregate.operand.value }));
  }

  const meaning = operand?.decide((limit) => findCountMeaning(operator, limit));
  if (meaning === "some") return whereExists(rows);
  if (meaning === "none") return negate(whereExists(rows));
  return undefined;
}

/**
 * Joins all tables of a path inside one EXISTS. A path keeps its first steps in an EXISTS of their
 * own, so that it gives each row once. Here that does not matter, and the database would test every
 * pair of an outer row and a target.
 */
export function flattenPaths(node: Expression, context: RewriteContext): Expression | undefined {
  if (node.kind !== "exists" || node.skipped) return undefined;
  const steps = findLinkingSteps(node.rows);
  if (!steps) return undefined;
  const rows = combineRows(
    dropConditions(node.rows, (condition) => condition === steps),
    steps.rows,
  );
  return hasAmbiguousNames(rows, context) ? undefined : { ...node, rows };
}

/** Whether a comparison holds for this count. Returns `undefined` if that is not known. */
export function holdsForCount(
  operator: ComparisonOperator,
  operand: unknown,
  count: number,
): boolean | undefined {
  const limit = Number(operand);
  switch (operator) {
    case "=":
      return count === limit;
    case "<":
      return count < limit;
    case "<=":
      return count <= limit;
    case ">":
      return count > limit;
    case ">=":
      return count >= limit;
    case "in":
      return (operand as unknown[]).map(Number).includes(count);
    default:
      return undefined;
  }
}

function findCountMeaning(
  operator: ComparisonOperator,
  operand: unknown,
): "some" | "none" | undefined {
  if (operator === "in") return undefined;
  const holdsForNone = holdsForCount(operator, operand, 0);
  const holdsForOne = holdsForCount(operator, operand, 1);
  if (holdsForNone === holdsForOne) return undefined;
  if (holdsForNone) return "none";
  return operator === "=" ? undefined : "some";
}

function negateComparison(comparison: Comparison, context: RewriteContext): Condition | undefined {
  const { value, operator, operand, print } = comparison;
  if (!isStoredColumn(value, context)) return undefined;
  // A transformer can make an operand null, and the comparison is then NULL for rows with a value.
  if (operand?.decide(hasNull)) return undefined;
  const opposite: Comparison = {
    ...comparison,
    operator: OPPOSITES[operator],
    isEquality: false,
    print: (operand) => sql`NOT (${print(operand)})`,
  };
  return whereAny([opposite, whereNull(value)]);
}

function hasNull(operand: unknown): boolean {
  return toList(operand).includes(null);
}
