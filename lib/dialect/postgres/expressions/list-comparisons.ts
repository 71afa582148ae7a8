import { type Sql, sql, trusted } from "../../../sql/fragment";
import type { ListRelation, Operand } from "../../operators";
import { resetBounds } from "./typed-comparisons";

const SYMBOLS: Readonly<Record<ListRelation, string>> = {
  contains: "@>",
  containedIn: "<@",
  overlaps: "&&",
};

/** Compares the items of two lists, in any order. */
export function compareLists(column: Sql, relation: ListRelation, operand: Operand): Sql {
  return sql`${toClientItems(column, operand)} ${trusted(SYMBOLS[relation])} ${operand.value}`;
}

/** Whether a list has the same items in the same order. */
export function listEquals(column: Sql, operand: Operand): Sql {
  const { value: list } = operand;
  const items = toClientItems(column, operand);
  const isEqual = sql`${resetBounds(items)} = ${list}`;
  if (items !== column || !list.decide(hasPlainItems)) return isEqual;
  // The first condition is redundant, but a GIN index serves it.
  return sql`${column} @> ${list} AND ${isEqual}`;
}

function hasPlainItems(list: unknown): boolean {
  return Array.isArray(list) && list.length > 0 && !list.includes(null);
}

/** The list with its items as clients see them, which is to the millisecond for instants. */
function toClientItems(column: Sql, { attribute }: Operand): Sql {
  if (attribute.type.kind !== "datetime") return column;
  const items = sql`SELECT date_trunc('milliseconds', item) FROM unnest(${column}) item`;
  return sql`(CASE WHEN ${column} IS NOT NULL THEN ARRAY(${items}) END)`;
}
