import { quoteIdentifier, type Statement } from "./fragment";

/**
 * Inserts rows that have a value for each of `columns`, where `undefined` stands for the column's default. The result
 * has a row for each, in the same order, with the `returned` columns as `c0`, `c1`...
 */
export function insertRows(
  quotedTable: string,
  columns: readonly string[],
  rows: readonly (readonly unknown[])[],
  returned: readonly string[],
): Statement {
  const values: unknown[] = [];
  const tuples = rows.map((row) => row.map((value) => (value === undefined ? "DEFAULT" : `$${values.push(value)}`)));
  const target = `${quotedTable}(${columns.map(quoteIdentifier).join(", ")})`;
  const outputs = returned.map((name, index) => `${quoteIdentifier(name)} AS c${index}`).join(", ");
  const source = tuples.map((tuple) => `(${tuple.join(", ")})`).join(", ");
  return { text: `INSERT INTO ${target} VALUES ${source}${outputs && ` RETURNING ${outputs}`}`, values, arguments: [] };
}
