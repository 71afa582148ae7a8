import { constant } from "../../dialect/postgres/quoting";
import { lacksEquality } from "../../dialect/postgres/values/column-types";
import type { OperatorNames } from "../../metadata/where";
import { type Sql, sql } from "../../sql/fragment";
import { buildCommonOperators, PLAIN_EQUAL } from "./equality-operators";
import type { OperandDetails, OperatorSet } from "./operator";
import { castToColumnType, resetBounds } from "./typed-comparisons";

const NEGATIVE_ZERO = constant("-0(?![.0-9])");

/** The operators of the columns that can be compared for equality alone, such as `point`. */
export const OPAQUE_OPERATORS: OperatorSet<OperatorNames["common"]> = buildCommonOperators({
  ...PLAIN_EQUAL,
  sql: compileEquality,
});

/** The operand is as `encodeValue` gave it. */
function compileEquality(column: Sql, operand: Sql, { attribute }: OperandDetails): Sql {
  const { type } = attribute;
  const { structure } = type;
  if (structure === "simple-array") return sql`${column} = ${operand}`;
  if (structure === "simple-json") return sql`(${column})::jsonb = ${operand}`;
  if (structure === "geometry" || structure === "geography") {
    return sql`ST_AsGeoJSON(${column})::jsonb = ${operand}`;
  }
  if (type.list && type.kind === "json") {
    return sql`to_jsonb(${column}) = to_jsonb(${operand}::jsonb[])`;
  }

  let stored = column;
  let given = castToColumnType(column, operand);
  if (type.list || type.holdsArray) {
    stored = resetBounds(stored);
    given = resetBounds(given);
  }
  const hasCoordinates = structure === "point" || structure === "circle" || structure === "cube";
  if (!hasCoordinates && !lacksEquality(type)) return sql`${stored} = ${given}`;

  const print = hasCoordinates ? printCoordinates : printValue;
  return sql`${column} IS NOT NULL AND ${print(stored)} = ${print(given)}`;
}

/** Unlike a cast, this gives the text that clients read. */
function printValue(value: Sql): Sql {
  return sql`format('%s', ${value})`;
}

/** JSON sends -0 as 0, so the two must compare as equal. */
function printCoordinates(value: Sql): Sql {
  return sql`regexp_replace(${printValue(value)}, ${NEGATIVE_ZERO}, '0', 'g')`;
}
