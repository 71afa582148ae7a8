import type { Column } from "../model/model";
import { sql } from "../sql/fragment";
import type {
  AggregateValue,
  ColumnReference,
  Computed,
  Condition,
  Exists,
  Expression,
  Junction,
  Rows,
  RowSource,
  SortKey,
  Value,
} from "./expression";

/** The condition that always holds. Compare with it by identity. */
export const ALWAYS: Condition = { kind: "constant", value: true };

/** The condition that never holds. Compare with it by identity. */
export const NEVER: Condition = { kind: "constant", value: false };

/** The number of rows. */
export const COUNT_ROWS: AggregateValue = { kind: "aggregate", fn: "count", operand: undefined };

/** Holds if all conditions do. Without any, it is `ALWAYS`. */
export function whereAll(conditions: readonly Condition[]): Condition {
  return combine("and", conditions, ALWAYS);
}

/** Holds if any condition does. Without any, it is `NEVER`. */
export function whereAny(conditions: readonly Condition[]): Condition {
  return combine("or", conditions, NEVER);
}

/**
 * Negates a condition, and counts NULL as false. SQL's own NOT leaves NULL as it is, which would
 * exclude a row from both a filter and its opposite.
 */
export function negate(condition: Condition): Condition {
  if (condition === ALWAYS) return NEVER;
  if (condition === NEVER) return ALWAYS;
  return { kind: "not", operand: condition };
}

/** Holds if the value is NULL. */
export function whereNull(value: Value): Condition {
  return { kind: "null", value, isNull: true };
}

/** Holds if the value is not NULL. */
export function whereNotNull(value: Value): Condition {
  return { kind: "null", value, isNull: false };
}

/** Holds if there is such a row. */
export function whereExists(rows: Rows): Exists {
  return { kind: "exists", rows };
}

/** Holds where the join or page with this alias has a row. */
export function hasRow(alias: string): Computed {
  return computed([{ kind: "joined", alias, value: ALWAYS }], (flag) => flag);
}

/** Replaces a value with NULL in the rows where the condition does not hold. */
export function maskValue(value: Value, condition: Condition): Value {
  return condition === ALWAYS ? value : { kind: "masked", value, condition };
}

/** Creates an expression from SQL. `print` gets the SQL of the operands. */
export function computed(operands: readonly Expression[], print: Computed["print"]): Computed {
  return { kind: "computed", operands, print };
}

/** Is true where the condition holds, and otherwise false, but never NULL. */
export function toBoolean(condition: Expression): Computed {
  return computed([condition], (operand) => sql`((${operand}) IS TRUE)`);
}

/** Creates a value of a source's row from its name there, as it stands in SQL. */
export function namedValue(alias: string, name: string, column?: Column): ColumnReference {
  return { kind: "column", alias, text: `${alias}.${name}`, column };
}

/** Creates the ascending sort key of a value that is never NULL. */
export function createSortKey(value: Value): SortKey {
  return { value, isDescending: false, nullsFirst: false, nullable: false };
}

/** Creates a set of rows without joins. */
export function createRows(sources: readonly RowSource[], where: Condition): Rows {
  return { sources, joins: [], where };
}

/** Returns the rows that also meet these conditions. */
export function narrowRows(rows: Rows, ...conditions: Condition[]): Rows {
  return { ...rows, where: whereAll([rows.where, ...conditions]) };
}

/** Returns the combinations of two sets of rows. The second may refer to the first. */
export function combineRows(first: Rows, second: Rows): Rows {
  return {
    sources: [...first.sources, ...second.sources],
    joins: [...first.joins, ...second.joins],
    where: whereAll([first.where, second.where]),
  };
}

/** Returns the conditions that must all hold for this one to hold. */
export function getConjuncts(condition: Condition): readonly Condition[] {
  if (condition === ALWAYS) return [];
  return condition.kind === "and" ? condition.operands : [condition];
}

function combine(
  kind: Junction["kind"],
  conditions: readonly Condition[],
  neutral: Condition,
): Condition {
  const operands: Condition[] = [];
  for (const condition of conditions) {
    if (condition.kind === kind) for (const operand of condition.operands) operands.push(operand);
    else if (condition !== neutral) operands.push(condition);
  }
  if (operands.length === 0) return neutral;
  if (operands.length === 1) return operands[0]!;
  return { kind, operands };
}
