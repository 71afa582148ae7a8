import type { OperatorNames } from "../../metadata/where";
import { sql } from "../../sql/fragment";
import { buildCommonOperators, PLAIN_EQUAL } from "./equality-operators";
import type { Operator, OperatorSet } from "./operator";
import { defineInfix } from "./operator-builders";
import { COMPARISONS } from "./ordered-operators";

/** What can be asked of a whole JSON value and of a part of one alike. */
const VALUE_OPERATORS: OperatorSet<Exclude<OperatorNames["json"], "path">> = {
  ...mapOperators(buildCommonOperators(PLAIN_EQUAL), castColumnToJsonb),
  contains: castColumnToJsonb(defineInfix("Contains the JSON value, at its top level.", "@>")),
  hasKey: castColumnToJsonb({
    ...defineInfix("Is an object with the key, or a list with the string.", "?"),
    operand: "text",
  }),
};

/** The operators of a JSON column. */
export const JSON_OPERATORS: OperatorSet<OperatorNames["json"]> = {
  ...VALUE_OPERATORS,
  // Its SQL is no condition: it is the value to which `JSON_PATH_OPERATORS` apply.
  path: {
    description: "Tests the value at a path of keys and list positions. A missing value is null.",
    operand: "path",
    sql: (column, keys) => sql`NULLIF((${column})::jsonb #> ${keys}, 'null')`,
  },
};

/** The operators inside `path`. */
export const JSON_PATH_OPERATORS: OperatorSet<OperatorNames["jsonPath"]> = {
  ...VALUE_OPERATORS,
  ...mapOperators(COMPARISONS, requireSameJsonType),
};

/** A `json` column has no operators of its own, and the cast costs a `jsonb` column nothing. */
function castColumnToJsonb(operator: Operator): Operator {
  return {
    ...operator,
    sql: (column, operand, details) => operator.sql(sql`(${column})::jsonb`, operand, details),
  };
}

/** jsonb orders values of different types too, which no client means by "greater". */
function requireSameJsonType(operator: Operator): Operator {
  return {
    description: `${operator.description} Values of another JSON type do not match.`,
    sql(column, operand, details) {
      const comparison = operator.sql(column, operand, details);
      return sql`jsonb_typeof(${column}) = jsonb_typeof(${operand}) AND ${comparison}`;
    },
  };
}

function mapOperators<Name extends string>(
  operators: OperatorSet<Name>,
  change: (operator: Operator) => Operator,
): OperatorSet<Name> {
  const changed = {} as Record<Name, Operator>;
  for (const name of Object.keys(operators) as Name[]) changed[name] = change(operators[name]);
  return changed;
}
