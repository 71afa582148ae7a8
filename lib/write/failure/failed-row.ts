import { isDate } from "node:util/types";
import { findColumn } from "../../model/key-columns";
import type { Column, Model } from "../../model/model";
import { readEntityValue } from "../../query/keys/entity-keys";
import type { WriteFailure } from "../../sql/write-errors";
import { compareNumbers, parseExactNumber } from "../../validation/exact-number";

/** A row that may be the one that the database refused. */
export interface WrittenRow {
  readonly model: Model;
  readonly path: string;
  readonly entity: object;
}

/** Whether the failure is in the model's table, in a partition of it, or in the table behind it if it is a view. */
export function isInTableOf({ tables }: WriteFailure, { metadata }: Model): boolean {
  return tables.includes(metadata.tableName);
}

/** The model's columns that the failure names. */
export function findFailedColumns(failure: WriteFailure, model: Model): Column[] {
  const names =
    failure.columns.length > 0 ? failure.columns : constraintColumns(model, failure.constraints);
  return names.flatMap((name) => findColumn(model, name) ?? []);
}

/** Under row-level security, the database names only the constraint. */
function constraintColumns({ metadata }: Model, names: readonly (string | undefined)[]): string[] {
  const constraints = [...metadata.uniques, ...metadata.indices, ...metadata.foreignKeys];
  const constraint = constraints.find(({ name }) => names.includes(name));
  return constraint?.columns.map(({ databaseName }) => databaseName) ?? [];
}

/** The row that was refused, if it is the only one or has the values that the failure names. */
export function findFailedRow<Row extends WrittenRow>(
  failure: WriteFailure,
  rows: readonly Row[],
): Row | undefined {
  if (rows.length <= 1) return rows[0];
  const columns = findFailedColumns(failure, rows[0]!.model);
  if (columns.length === 0) return undefined;
  // Of two rows with one value, the later is the duplicate.
  return rows.findLast(({ entity }) => {
    const values = columns.map((column) => (readEntityValue(entity, column) ?? null) as unknown);
    if (failure.kind === "null") return values.includes(null);
    const texts =
      columns.length === 1 ? [failure.values ?? ""] : (failure.values?.split(", ") ?? []);
    if (texts.length !== values.length) {
      return values.join(", ").toLowerCase() === failure.values?.toLowerCase();
    }
    return values.every((it, index) => isSpelled(columns[index]!, it, texts[index]!));
  });
}

/** Whether the database writes a column's value as this text. */
function isSpelled({ type }: Column, value: unknown, text: string): boolean {
  if (isDate(value)) return value.getTime() === new Date(text).getTime();
  const [own, theirs] =
    type.kind === "decimal" ? [parseExactNumber(value), parseExactNumber(text)] : [];
  if (own && theirs) return compareNumbers(own, theirs) === 0;
  return (
    (typeof value === "boolean" ? String(value)[0] : String(value).toLowerCase()) ===
    text.toLowerCase()
  );
}
