import { type Sql, sql } from "../../../sql/fragment";
import type { Operand } from "../../operators";
import { constant } from "../quoting";
import { lacksEquality } from "../values/column-types";
import { castToColumnType, resetBounds } from "./typed-comparisons";

const NEGATIVE_ZERO = constant("-0(?![.0-9])");

/** Compares the values of a type that has no other operator. */
export function opaqueEquals(column: Sql, { value, attribute }: Operand): Sql {
  const operand = sql`${value}`;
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
