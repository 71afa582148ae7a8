import type { WriteFailure } from "../../dialect/write-failure";
import { FieldError } from "../../errors/field-error";
import type { Column } from "../../model/model";
import type { Session } from "../../read/operation";
import { constraintError } from "../../validation/validate-input";
import { rowSecurityError } from "../execute/write-checks";
import type { InputField } from "../input/input-fields";
import { createValidation } from "../input/validation-lookups";
import { isAssigned } from "../plan/planned-values";
import { hasColumn, isOptionalKey } from "../plan/relation-storage";
import type { RowWrite } from "../plan/write-plan";
import { findFailedColumns, findFailedRow, isInModelTable } from "./failed-row";

/** The validation rule that corresponds to each kind of failure. */
const RULE_NAMES = { duplicate: "unique", reference: "exists", null: "required" } as const;

/** The validation error for the input fields that caused a failure, if they can be identified. */
export function failedFieldError(
  session: Session,
  failure: WriteFailure,
  rows: readonly RowWrite[],
): FieldError | undefined {
  const { kind } = failure;
  if (kind !== "duplicate" && kind !== "reference" && kind !== "null") return undefined;

  // The failure may be in another table: one that a listener wrote to, or the one at the other end
  // of a foreign key.
  const model = rows[0]?.model;
  if (!model || !isInModelTable(failure, model)) return undefined;

  const columns = findFailedColumns(failure, model);
  const row = findFailedRow(failure, putAssigningRowsLast(rows, columns));
  if (!row?.fields) return undefined;

  let { fields } = row;
  if (kind === "null") {
    // An optional relation is not reported as required, even if it could have supplied the missing
    // part of its key.
    fields = fields.filter((field) => !isOptionalRelation(field));
  }
  const properties = findPropertiesWriting(fields, columns);
  if (properties.length === 0) return undefined;
  return constraintError(createValidation(session), RULE_NAMES[kind], row, properties);
}

/** The error for a failure that names no field. It is `undefined` if clients must not see one. */
export function generalFailureError(
  failure: WriteFailure,
  row: RowWrite | undefined,
): FieldError | undefined {
  const subject = row ? `This ${row.model.name}` : "The change";
  switch (failure.kind) {
    case "duplicate":
      return conflictError(`${subject} conflicts with a row that already exists.`);
    case "reference":
      if (row?.action === "delete" || row?.action === "forceDelete") {
        return conflictError(`${subject} cannot be deleted while other rows refer to it.`);
      }
      return conflictError(`${subject} would leave a reference to a row that does not exist.`);
    case "constraint":
      return conflictError(`${subject} would break a constraint of the database.`);
    case "contention":
    case "busy":
      return conflictError(
        "Another request was changing the same rows. Nothing was written; try again.",
      );
    case "timeout":
      return conflictError(
        "The change took too long, perhaps waiting for another request. Nothing was written.",
      );
    case "rowSecurity":
      return rowSecurityError();
    case "value":
      if (!row) return undefined;
      return new FieldError(
        `A value of this ${row.model.name} does not fit its column.`,
        "BAD_USER_INPUT",
      );
    case "null":
      // No input could have filled the column, so this is a mistake of the app. The exception is a
      // row without input, whose deletion tried to clear the column.
      if (!row || row.fields) return undefined;
      return conflictError(`${subject} is needed by other rows.`);
  }
}

function conflictError(message: string): FieldError {
  return new FieldError(message, "CONFLICT");
}

/**
 * `findFailedRow` picks the last row that has the failed value. A row that sets the value must
 * therefore come after one that only keeps it.
 */
function putAssigningRowsLast(rows: readonly RowWrite[], columns: readonly Column[]): RowWrite[] {
  const assignsValue = (row: RowWrite): boolean =>
    columns.some((column) => isAssigned(row, column));
  const keepingRows = rows.filter((row) => !assignsValue(row));
  const assigningRows = rows.filter(assignsValue);
  return [...keepingRows, ...assigningRows];
}

function isOptionalRelation(field: InputField): boolean {
  return field.kind === "relation" && isOptionalKey(field.storage.key);
}

/** Returns the property paths of the fields by which clients write any of the columns. */
function findPropertiesWriting(
  fields: readonly InputField[],
  columns: readonly Column[],
): string[] {
  const paths: string[] = [];
  for (const field of fields) {
    const { property } = field.member;
    if (field.kind === "embedded") {
      for (const path of findPropertiesWriting(field.fields, columns)) {
        paths.push(`${property}.${path}`);
      }
    } else if (field.isOffered && field.kind !== "confirmation") {
      if (field.columns.some((column) => hasColumn(columns, column))) paths.push(property);
    }
  }
  return paths;
}
