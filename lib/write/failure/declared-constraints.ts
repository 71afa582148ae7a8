import type { WriteFailure } from "../../dialect/write-failure";
import type { FieldError } from "../../errors/field-error";
import { CONSTRAINT, type ConstraintRecord } from "../../metadata/validation-records";
import type { Model, ModelGraph } from "../../model/model";
import { readEntityValue } from "../../query/keys/entity-keys";
import {
  declaredConstraintError,
  type RowInput,
  type Validation,
} from "../../validation/validate-input";
import { findFailedColumns, findFailedRow, isInModelTable, type WrittenRow } from "./failed-row";

/** PostgreSQL truncates a longer name when it creates the constraint. */
const MAX_NAME_BYTES = 63;

/** A row that may have violated the constraint. */
interface CandidateRow extends WrittenRow {
  /** False for a row that is only linked, unlinked or removed. */
  readonly hasInput: boolean;
}

interface Declaration {
  readonly model: Model;
  readonly record: ConstraintRecord;
}

/** Whether the model has a `@Constraint` decorator. */
export function declaresConstraints({ target }: Model): boolean {
  return CONSTRAINT.has({ target });
}

/**
 * Returns the error for a violated constraint, if a `@Constraint` names it. `statementRows` are the
 * rows of the statement that failed. A commit has none, and then any input of the transaction may
 * be the cause.
 */
export function explainDeclaredConstraint(
  validation: Validation,
  failure: WriteFailure,
  statementRows: readonly CandidateRow[],
): FieldError | undefined {
  if (failure.constraints.length === 0) return undefined;
  const hasStatementRows = statementRows.length > 0;
  const rows = hasStatementRows ? statementRows : findAcceptedRows(validation, failure);
  const declaration = findDeclaration(validation.graph, failure, rows);
  if (!declaration) return undefined;

  const { model, record } = declaration;
  const modelRows = rows.filter((row) => row.model === model);
  if (modelRows.length === 0 && hasStatementRows) {
    return declaredConstraintError(validation, record, findCommonPath(statementRows), undefined);
  }
  if (modelRows.length === 0) {
    // The app's own statements belong to no input. Hand-written writes report under this path.
    return declaredConstraintError(validation, record, "input", model);
  }

  const failedRow = findFailedRow(failure, modelRows);
  const candidates = failedRow ? [failedRow] : modelRows;
  const path = findCommonPath(candidates);
  // The error can name the constraint's field only if the path leads to the input of one row. A
  // list has no such field, and neither has a row that is only linked or removed.
  const isRowInput = candidates.every((row) => row.hasInput && row.path === path);
  return declaredConstraintError(validation, record, path, isRowInput ? model : undefined);
}

/** Returns the validated inputs of the transaction that may have caused the failure. */
function findAcceptedRows(validation: Validation, failure: WriteFailure): CandidateRow[] {
  const inputs = validation.accepted?.rows ?? [];
  return inputs.filter((input) => mayHaveCaused(input, failure)).map(toCandidateRow);
}

/** An update cannot be the cause if it sets none of the constraint's columns. */
function mayHaveCaused({ model, values, isCreate }: RowInput, failure: WriteFailure): boolean {
  const columns = findFailedColumns(failure, model);
  if (isCreate || columns.length === 0) return true;
  return columns.some((column) => readEntityValue(values, column) !== undefined);
}

function toCandidateRow({ model, path, stored, values }: RowInput): CandidateRow {
  const changes = Object.entries(values).filter(([, value]) => value !== undefined);
  const entity = { ...stored, ...Object.fromEntries(changes) };
  return { model, path, hasInput: true, entity };
}

/**
 * Finds the `@Constraint` that names the failure. Two tables may have constraints with the same
 * name, so the models that were written are searched first.
 */
function findDeclaration(
  graph: ModelGraph,
  failure: WriteFailure,
  rows: readonly CandidateRow[],
): Declaration | undefined {
  const writtenModels = new Set(rows.map((row) => row.model));
  for (const model of [...writtenModels, ...graph.models]) {
    const records = CONSTRAINT.all({ target: model.target });
    const record = records.findLast(({ name }) => namesConstraint(failure, name));
    if (!record) continue;

    // A foreign key of another table can prevent the deletion of this model's row.
    const mayBeReferenced = failure.kind === "reference" && writtenModels.has(model);
    // A trigger need not name a table.
    const isTableUnknown = failure.tables.length === 0;
    if (mayBeReferenced || isTableUnknown || isInModelTable(failure, model)) {
      return { model, record };
    }
  }
  return undefined;
}

function namesConstraint({ constraints }: WriteFailure, name: string): boolean {
  return constraints.includes(name) || constraints.includes(truncateName(name));
}

function truncateName(name: string): string {
  const truncated = Buffer.from(name).subarray(0, MAX_NAME_BYTES).toString();
  // A character that was cut in the middle is decoded as U+FFFD.
  return truncated.replace(/\uFFFD$/, "");
}

/** Returns the longest path that contains all the rows, such as the path of their list. */
function findCommonPath(rows: readonly CandidateRow[]): string {
  let commonSteps = rows[0]?.path.split(".") ?? [];
  for (const { path } of rows) {
    const steps = path.split(".");
    const firstDifference = commonSteps.findIndex((step, index) => step !== steps[index]);
    if (firstDifference >= 0) commonSteps = commonSteps.slice(0, firstDifference);
  }
  return commonSteps.join(".");
}
