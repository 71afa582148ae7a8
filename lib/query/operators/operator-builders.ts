import { not, type Sql, sql, trusted } from "../../sql/fragment";
import type { OperandDetails, Operator } from "./operator";

/** An operator of the form `column <symbol> operand`. It honours `ignoreCase`. */
export function defineInfix(description: string, symbol: string): Operator {
  const symbolSql = trusted(symbol);
  return {
    description,
    sql: (column, operand, details) =>
      sql`${foldCase(column, details)} ${symbolSql} ${foldCase(operand, details)}`,
  };
}

/** The opposite of an operator. It matches every row that the other does not, nulls included. */
export function negate(operator: Operator, description: string): Operator {
  return {
    ...operator,
    description,
    sql: (column, operand, details) => not(operator.sql(column, operand, details) as Sql),
  };
}

/** The value in lower case, if the filter has `ignoreCase`. */
export function foldCase(value: Sql, { ignoreCase }: OperandDetails): Sql {
  return ignoreCase ? sql`lower(${value}::text)` : value;
}
