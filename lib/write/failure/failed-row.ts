import { isDate } from "node:util/types";
import type { WriteFailure } from "../../dialect/write-failure";
import { findColumn } from "../../model/key-columns";
import type { Column, Model } from "../../model/model";
import { readEntityValue } from "../../query/keys/entity-keys";
import { compareNumbers, parseExactNumber } from "../../validation/exact-number";

/** A row that may be the one that the database rejected. */
export interface WrittenRow {
  readonly model: Model;
  readonly path: string;
  readonly entity: object;
}

/** Finds the rejected row: the only one, or the one that has the values which the failure names. */
export function findFailedRow<Row extends WrittenRow>(
  failure: WriteFailure,
  rows: readonly Row[],
): Row | undefined {
  if (rows.length <= 1) return rows[0];
  const columns = findFailedColumns(failure, rows[0]!.model);
  if (columns.length === 0) return undefined;
  // Of two rows with the same value, the later one is the duplicate.
  return rows.findLast((row) => hasFailedValues(row.entity, columns, failure));
}

/** Returns the model's columns that the failure names. */
export function findFailedColumns(failure: WriteFailure, model: Model): Column[] {
  // Under row-level security, the database names only the constraint.
  const hasColumnNames = failure.columns.length > 0;
  const names = hasColumnNames ? failure.columns : getConstraintColumnNames(failure, model);

  const columns: Column[] = [];
  for (const name of names) {
    const column = findColumn(model, name);
    if (column) columns.push(column);
  }
  return columns;
}

/**
 * Whether the failure is in the model's table or in a partition of it. For a view, the table behind
 * it counts too.
 */
export function isInModelTable({ tables }: WriteFailure, { metadata }: Model): boolean {
  return tables.includes(metadata.tableName);
}

function getConstraintColumnNames(failure: WriteFailure, { metadata }: Model): string[] {
  const constraints = [...metadata.uniques, ...metadata.indices, ...metadata.foreignKeys];
  const constraint = constraints.find(({ name }) => failure.constraints.includes(name));
  if (!constraint) return [];
  return constraint.columns.map((column) => column.databaseName);
}

function hasFailedValues(
  entity: object,
  columns: readonly Column[],
  failure: WriteFailure,
): boolean {
  const values = columns.map((column): unknown => readEntityValue(entity, column) ?? null);
  if (failure.kind === "null") return values.includes(null);

  const texts = splitFailedValues(failure, columns.length);
  if (texts.length !== values.length) {
    // A value may itself contain the separator, so the values are compared as one text.
    return values.join(", ").toLowerCase() === failure.values?.toLowerCase();
  }
  return values.every((value, index) => matchesText(columns[index]!, value, texts[index]!));
}

function splitFailedValues({ values }: WriteFailure, columnCount: number): string[] {
  if (columnCount === 1) return [values ?? ""];
  return values?.split(", ") ?? [];
}

/** Whether `text` is how the database prints this value of the column. */
function matchesText(column: Column, value: unknown, text: string): boolean {
  if (isDate(value)) return value.getTime() === new Date(text).getTime();

  if (column.type.kind === "decimal") {
    const number = parseExactNumber(value);
    const printedNumber = parseExactNumber(text);
    if (number && printedNumber) return compareNumbers(number, printedNumber) === 0;
  }

  if (typeof value === "boolean") return text.toLowerCase() === (value ? "t" : "f");
  return text.toLowerCase() === String(value).toLowerCase();
}
