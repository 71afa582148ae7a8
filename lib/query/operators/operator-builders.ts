import type { Operand, OperatorSql } from "../../dialect/operators";
import { fromArgument, type Sql, sql } from "../../sql/fragment";
import type { ComparisonOperator, ComparisonSymbol } from "../../tree/expression";
import { computed, negate } from "../../tree/nodes";
import type { Operator } from "./operator";

/** Writes an operator's SQL for a value, with the operators of a dialect. */
type OperatorPrinter = (dialect: OperatorSql, value: Sql, operand: Operand) => Sql;

/** Compiles an operator that is never true for NULL and cannot fail, so that rewrites may move it. */
export function asComparison(
  operator: ComparisonOperator,
  print: OperatorPrinter,
): Operator["compile"] {
  return (value, use) => ({
    kind: "comparison",
    value,
    operator: use.ignoreCase ? "other" : operator,
    isEquality: operator === "=" || operator === "in",
    operand: use.value,
    print: (column) => fromArgument(print(use.dialect.operators, column, use), use.argument),
  });
}

/** Compiles any other operator. Rewrites leave it as it is. */
export function asComputed(print: OperatorPrinter): Operator["compile"] {
  return (value, use) =>
    computed([value], (column) =>
      fromArgument(sql`(${print(use.dialect.operators, column, use)})`, use.argument),
    );
}

/** An operator that compares two scalars. It honours `ignoreCase`. */
export function defineComparison(description: string, symbol: ComparisonSymbol): Operator {
  const print: OperatorPrinter = (dialect, value, operand) =>
    dialect.compare(value, symbol, operand);
  return { description, compile: asComparison(symbol, print) };
}

/** The opposite of an operator. It matches every row that the other does not, nulls included. */
export function defineOpposite(operator: Operator, description: string): Operator {
  return {
    ...operator,
    description,
    compile: (value, use) => negate(operator.compile(value, use)),
  };
}
