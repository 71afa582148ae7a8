import type { FieldError } from "../../errors/field-error";
import { CONSTRAINT, type ConstraintRecord } from "../../metadata/validation-records";
import type { Model, ModelGraph } from "../../model/model";
import { readEntityValue } from "../../query/keys/entity-keys";
import type { WriteFailure } from "../../sql/write-errors";
import {
  declaredConstraintError,
  type RowInput,
  type Validation,
} from "../../validation/validate-input";
import { findFailedColumns, findFailedRow, isInTableOf, type WrittenRow } from "./failed-row";

/** PostgreSQL cuts a longer name when it creates the constraint. */
const MAX_NAME_BYTES = 63;

interface Suspect extends WrittenRow {
  readonly hasInput: boolean;
}

/** Whether a `@Constraint` stands on the model. */
export function declaresConstraints({ target }: Model): boolean {
  return CONSTRAINT.has({ target });
}

/**
 * The error for a failure that a `@Constraint` names. `rows` are those of the statement that failed. A commit has none,
 * and then all inputs of the transaction come into question.
 */
export function explainDeclaredConstraint(
  validation: Validation,
  failure: WriteFailure,
  rows: readonly Suspect[],
): FieldError | undefined {
  if (failure.constraints.length === 0) return undefined;
  const suspects = rows.length > 0 ? rows : listAcceptedRows(validation, failure);
  const declaration = findDeclaration(validation.graph, failure, suspects);
  if (!declaration) return undefined;

  const { model, record } = declaration;
  const ofModel = suspects.filter((it) => it.model === model);
  // A statement of the app's own belongs to no input. Hand-written writes report under this path.
  if (rows.length === 0 && ofModel.length === 0) {
    return declaredConstraintError(validation, record, "input", model);
  }

  const row = findFailedRow(failure, ofModel);
  const candidates = row ? [row] : ofModel;
  const path = findCommonPath(candidates.length > 0 ? candidates : rows);
  // Neither a list nor a row that is only linked or removed has the field.
  const hasField =
    candidates.length > 0 && candidates.every((it) => it.hasInput && it.path === path);
  return declaredConstraintError(validation, record, path, hasField ? model : undefined);
}

function listAcceptedRows({ accepted }: Validation, failure: WriteFailure): Suspect[] {
  const rows = (accepted?.rows ?? []).filter((row) => mayHaveCaused(row, failure));
  return rows.map(({ model, path, stored, values }) => {
    const given = Object.entries(values).filter(([, value]) => value !== undefined);
    return { model, path, hasInput: true, entity: { ...stored, ...Object.fromEntries(given) } };
  });
}

/** An update that gives none of the key's columns is not to blame for them. */
function mayHaveCaused({ model, values, isCreate }: RowInput, failure: WriteFailure): boolean {
  const columns = findFailedColumns(failure, model);
  return (
    isCreate ||
    columns.length === 0 ||
    columns.some((column) => readEntityValue(values, column) !== undefined)
  );
}

interface Declaration {
  readonly model: Model;
  readonly record: ConstraintRecord;
}

/** Two tables may have constraints of one name. The models that were written are asked first. */
function findDeclaration(
  graph: ModelGraph,
  failure: WriteFailure,
  rows: readonly Suspect[],
): Declaration | undefined {
  const written = new Set(rows.map(({ model }) => model));
  for (const model of [...written, ...graph.models]) {
    const record = CONSTRAINT.all({ target: model.target }).findLast(({ name }) =>
      isNamed(failure, name),
    );
    if (!record) continue;
    // A foreign key also stops the deletion of the row that it points to, and a trigger need not name a table.
    const isOtherEnd = failure.kind === "reference" && written.has(model);
    if (isOtherEnd || failure.tables.length === 0 || isInTableOf(failure, model)) {
      return { model, record };
    }
  }
  return undefined;
}

function isNamed({ constraints }: WriteFailure, name: string): boolean {
  const stored = Buffer.from(name)
    .subarray(0, MAX_NAME_BYTES)
    .toString()
    .replace(/\uFFFD$/, "");
  return constraints.includes(name) || constraints.includes(stored);
}

/** The deepest path that holds all the rows, such as that of their list. */
function findCommonPath(rows: readonly Suspect[]): string {
  let common = rows[0]?.path.split(".") ?? [];
  for (const { path } of rows) {
    const steps = path.split(".");
    const difference = common.findIndex((step, index) => step !== steps[index]);
    if (difference >= 0) common = common.slice(0, difference);
  }
  return common.join(".");
}
