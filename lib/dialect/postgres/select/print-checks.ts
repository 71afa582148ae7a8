import type { Column } from "../../../model/model";
import { join, type Sql, sql, trusted } from "../../../sql/fragment";
import type { StoredKey } from "../../../sql/key-values";
import type { Condition } from "../../../tree/expression";
import type { GivenColumn, UniqueInputs } from "../../reads";
import { compileKeyTable, toArrayParameter, toKeyArrays } from "../column-arrays";
import { quoteIdentifier } from "../quoting";
import { printExpression } from "./print-expression";

/** Selects the position of each key that meets a condition. */
export function printMatchingKeys(
  columns: readonly Column[],
  keys: readonly StoredKey[],
  condition: Condition,
): Sql {
  const keyTable = compileKeyTable(toKeyArrays(columns, keys));
  return sql`SELECT p.n FROM ${keyTable} WHERE ${printExpression(condition)}`;
}

/** Selects the position of each input whose key a stored row or an earlier input has. */
export function printTakenKeys(inputs: UniqueInputs, isStored: Condition): Sql {
  const isTakenByInput = trusted("p.first_row <> p.input_row");
  const isTakenByStoredRow = sql`p.unsaved = '' AND ${printExpression(isStored)}`;
  return sql`SELECT p.n FROM (${printInputs(inputs)}) p WHERE ${isTakenByInput} OR ${isTakenByStoredRow}`;
}

/** Selects the position of each given row for which a condition is false. */
export function printFailingRows(
  alias: string,
  rowCount: number,
  columns: readonly GivenColumn[],
  condition: Condition,
): Sql {
  const positions = Array.from({ length: rowCount }, (_, index) => index + 1);
  const arrays = columns.map(({ column, values }) => toArrayParameter(column, values));
  const names = columns.map(({ column }) => quoteIdentifier(column.metadata.databaseName));
  const table = trusted(`${alias}(${["fresnel_position", ...names].join(", ")})`);
  const source = sql`unnest(${join([sql`${positions}::int[]`, ...arrays])}) ${table}`;
  return sql`SELECT fresnel_position FROM ${source} WHERE (${printExpression(condition)}) IS FALSE`;
}

/**
 * Selects a row per input, with these columns:
 *
 * - `k0`, `k1`...: the key.
 * - `e0`, `e1`...: the identity of the row that is being edited, or NULLs.
 * - `input_row`, `unsaved`: its `row` and `unsavedOwners`.
 * - `n`: its position.
 * - `first_row`: the `input_row` of the first input with the same key and unsaved owners.
 */
function printInputs({ keyColumns, identityColumns, inputs }: UniqueInputs): Sql {
  const keysAndIdentities = inputs.map(({ key, identity }) => [...key, ...identity]);
  const arrays = join([
    ...toKeyArrays([...keyColumns, ...identityColumns], keysAndIdentities),
    sql`${inputs.map(({ row }) => row)}::int[]`,
    sql`${inputs.map(({ unsavedOwners }) => unsavedOwners)}::text[]`,
  ]);

  const keyNames = keyColumns.map((_, index) => trusted(`k${index}`));
  const identityNames = identityColumns.map((_, index) => trusted(`e${index}`));
  const names = join([...keyNames, ...identityNames]);
  const from = sql`unnest(${arrays}) WITH ORDINALITY q(${names}, input_row, unsaved, n)`;
  const sameKeyWindow = sql`PARTITION BY ${join(keyNames)}, unsaved ORDER BY n`;
  return sql`SELECT *, first_value(input_row) OVER (${sameKeyWindow}) AS first_row FROM ${from}`;
}
