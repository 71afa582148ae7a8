import { type Sql, sql, trusted } from "../../../sql/fragment";
import type { ComparisonSymbol } from "../../../tree/expression";
import type { Operand, OperatorSql } from "../../operators";
import { toJsonb } from "./json-values";
import { compareLists, listEquals } from "./list-comparisons";
import { opaqueEquals } from "./opaque-comparisons";
import { compareScalars, isScalarIn, matchesPattern, testBits } from "./scalar-comparisons";

/** The built-in filter operators in PostgreSQL. */
export const POSTGRES_OPERATORS: OperatorSql = {
  compare: compareScalars,
  isIn: isScalarIn,
  like: matchesPattern,
  bitwise: testBits,
  listEquals,
  compareLists,
  opaqueEquals,
  compareJson,
  jsonContains: (value, operand) => sql`${toJsonb(value)} @> ${operand.value}`,
  jsonHasKey: (value, key) => sql`${toJsonb(value)} ? ${key.value}`,
};

function compareJson(value: Sql, symbol: ComparisonSymbol, { value: operand }: Operand): Sql {
  const json = toJsonb(value);
  const comparison = sql`${json} ${trusted(symbol)} ${operand}`;
  if (symbol === "=") return comparison;
  // jsonb orders values of different types too, which no client means by "greater".
  return sql`jsonb_typeof(${json}) = jsonb_typeof(${operand}) AND ${comparison}`;
}
