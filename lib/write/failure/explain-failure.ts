import { FieldError } from "../../errors/field-error";
import type { Column } from "../../model/model";
import type { Session } from "../../read/operation";
import { addParentNames } from "../../sql/catalog/parent-names";
import { StatementStopped } from "../../sql/connection/statement-timeout";
import { findWriteFailure, type WriteFailure } from "../../sql/write-errors";
import { constraintError } from "../../validation/validate-input";
import { rowSecurityError } from "../execute/write-checks";
import type { InputField } from "../input/input-fields";
import { createValidation } from "../input/validation-lookups";
import { isAssigned } from "../plan/planned-values";
import { hasColumn, isOptional } from "../plan/relation-storage";
import type { RowWrite } from "../plan/write-plan";
import type { WriteTransaction } from "../transaction/write-transaction";
import { declaresConstraints, explainDeclaredConstraint } from "./declared-constraints";
import { findFailedColumns, findFailedRow, isInTableOf } from "./failed-row";

const retryable = new WeakSet<object>();

/** Whether the same transaction may well succeed if it runs again. */
export function isRetryable(error: unknown): boolean {
  return retryable.has(error as object);
}

const aboutTiming = new WeakSet<object>();

/** Whether a write failed for the sake of another request, and not of its values. */
export function isAboutTiming(error: unknown): boolean {
  return aboutTiming.has(error as object) || error instanceof StatementStopped;
}

/** What an error was made from. */
interface Refusal {
  readonly failure: WriteFailure;
  readonly rows: readonly RowWrite[];
  readonly hasRaced: boolean;
}

const refusals = new WeakMap<object, Refusal>();

const RULES = { duplicate: "unique", reference: "exists", null: "required" } as const;

/**
 * The error that a client gets when the database refuses a write: a field's, if one of `rows` gave the value. Any other
 * error is given back as it is. `hasRaced` says that a duplicate may be a row which an upsert would now find.
 */
export function explainFailure(
  session: Session,
  error: unknown,
  rows: readonly RowWrite[] = [],
  hasRaced = false,
): unknown {
  const failure = findWriteFailure(error);
  if (!failure) return error;
  const refusal = { failure, rows, hasRaced };
  const explained = explainRefusal(session, refusal) ?? (error as object);
  if (!refusals.has(explained)) refusals.set(explained, refusal);
  return explained;
}

/**
 * The final error of a transaction or a savepoint, be it explained already or not. A failure in a partition needs the
 * catalog, which a failed transaction cannot read.
 */
export async function explainAfterRollback(
  transaction: WriteTransaction,
  error: unknown,
): Promise<unknown> {
  const explained = explainFailure(transaction, error);
  const refusal = refusals.get(explained as object);
  refusals.delete(explained as object);
  if (!refusal || !mayNeedParentNames(transaction, refusal)) return explained;
  // Without the catalog, the first explanation is still true.
  const failure = await addParentNames(transaction.runner, refusal.failure).catch(() => undefined);
  return (failure && explainRefusal(transaction, { ...refusal, failure })) ?? explained;
}

function mayNeedParentNames({ operation }: Session, { failure, rows }: Refusal): boolean {
  if (failure.tables.length === 0) return false;
  if (rows.some(({ fields, model }) => fields && !isInTableOf(failure, model))) return true;
  return operation.runtime.graph.models.some(declaresConstraints);
}

function explainRefusal(
  session: Session,
  { failure, rows, hasRaced }: Refusal,
): FieldError | undefined {
  const suspects = rows.map(({ model, path, entity, fields }) => ({
    model,
    path,
    entity,
    hasInput: !!fields,
  }));
  const explained =
    explainDeclaredConstraint(createValidation(session), failure, suspects) ??
    fieldError(session, failure, rows) ??
    generalError(failure, rows[0]);
  if (!explained) return undefined;
  if (failure.kind === "contention" || (failure.kind === "duplicate" && hasRaced)) {
    retryable.add(explained);
  }
  if (["contention", "busy", "timeout"].includes(failure.kind)) aboutTiming.add(explained);
  return explained;
}

function fieldError(
  session: Session,
  failure: WriteFailure,
  rows: readonly RowWrite[],
): FieldError | undefined {
  const { kind } = failure;
  const model = rows[0]?.model;
  if (!(kind === "duplicate" || kind === "reference" || kind === "null")) return undefined;
  // A listener may have written to another table, and a foreign key also fails in the table that it points to.
  if (!model || !isInTableOf(failure, model)) return undefined;
  const columns = findFailedColumns(failure, model);
  // The last row with the value is blamed, so those that only keep theirs come first.
  const givesValue = (row: RowWrite): boolean => columns.some((column) => isAssigned(row, column));
  const row = findFailedRow(failure, [
    ...rows.filter((it) => !givesValue(it)),
    ...rows.filter(givesValue),
  ]);
  // An optional relation is not what a row lacks, though it could have given the missing part of its key.
  const fields = row?.fields?.filter(
    (it) => kind !== "null" || it.kind !== "relation" || !isOptional(it.storage.key),
  );
  const properties = fields ? propertiesOf(fields, columns) : [];
  return row && properties.length > 0
    ? constraintError(createValidation(session), RULES[kind], row, properties)
    : undefined;
}

function propertiesOf(fields: readonly InputField[], columns: readonly Column[]): string[] {
  return fields.flatMap((field) => {
    const { property } = field.member;
    if (field.kind === "embedded") {
      return propertiesOf(field.fields, columns).map((it) => `${property}.${it}`);
    }
    const isMeant =
      field.isOffered &&
      field.kind !== "confirmation" &&
      field.columns.some((it) => hasColumn(columns, it));
    return isMeant ? [property] : [];
  });
}

function generalError({ kind }: WriteFailure, row: RowWrite | undefined): FieldError | undefined {
  const subject = row ? `This ${row.model.name}` : "The change";
  const conflict = (message: string): FieldError => new FieldError(message, "CONFLICT");
  switch (kind) {
    case "duplicate":
      return conflict(`${subject} conflicts with a row that already exists.`);
    case "reference":
      return row?.action === "delete" || row?.action === "forceDelete"
        ? conflict(`${subject} cannot be deleted while other rows refer to it.`)
        : conflict(`${subject} would leave a reference to a row that does not exist.`);
    case "constraint":
      return conflict(`${subject} would break a constraint of the database.`);
    case "contention":
    case "busy":
      return conflict(
        "Another request was changing the same rows. Nothing was written; try again.",
      );
    case "timeout":
      return conflict(
        "The change took too long, perhaps waiting for another request. Nothing was written.",
      );
    case "rowSecurity":
      return rowSecurityError();
    case "value":
      return (
        row &&
        new FieldError(
          `A value of this ${row.model.name} does not fit its column.`,
          "BAD_USER_INPUT",
        )
      );
    case "null":
      // No input could have filled the column, so the mistake is the app's, unless a deletion tried to clear it.
      return row?.fields || !row ? undefined : conflict(`${subject} is needed by other rows.`);
  }
}
