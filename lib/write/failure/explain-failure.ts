import { getDialect } from "../../dialect/get-dialect";
import type { WriteFailure } from "../../dialect/write-failure";
import type { FieldError } from "../../errors/field-error";
import { StatementTimeoutError } from "../../errors/statement-timeout-error";
import type { Session } from "../../read/operation";
import { createValidation } from "../input/validation-lookups";
import type { RowWrite } from "../plan/write-plan";
import type { WriteTransaction } from "../transaction/write-transaction";
import { declaresConstraints, explainDeclaredConstraint } from "./declared-constraints";
import { isInModelTable } from "./failed-row";
import { failedFieldError, generalFailureError } from "./failure-errors";
import { findFailure } from "./write-failures";

/** A failure of the database, with the arguments that `explainFailure` got for it. */
interface FailedWrite {
  readonly failure: WriteFailure;
  readonly rows: readonly RowWrite[];
  readonly hasRaced: boolean;
}

/** The source of each explained error, so that it can be explained again after the rollback. */
const failedWrites = new WeakMap<object, FailedWrite>();
const retryableErrors = new WeakSet<object>();
const timingErrors = new WeakSet<object>();

/**
 * Converts the error of a write that the database rejected to the error that a client gets. That is
 * a field's validation error if one of `rows` set the value. Other errors are returned unchanged.
 *
 * `hasRaced` says that a duplicate may be a row which an upsert would find if it ran again.
 */
export function explainFailure(
  session: Session,
  error: unknown,
  rows: readonly RowWrite[] = [],
  hasRaced = false,
): unknown {
  const failure = findFailure(session, error);
  if (!failure) return error;

  const failedWrite = { failure, rows, hasRaced };
  const explained = toClientError(session, failedWrite) ?? (error as object);
  if (!failedWrites.has(explained)) failedWrites.set(explained, failedWrite);
  return explained;
}

/**
 * Returns the final error of a transaction or a savepoint, whether or not `explainFailure` has seen
 * it. Explaining a failure in a partition needs the catalog, which a failed transaction cannot read
 * until it is rolled back.
 */
export async function explainAfterRollback(
  transaction: WriteTransaction,
  error: unknown,
): Promise<unknown> {
  const explained = explainFailure(transaction, error);
  const failedWrite = failedWrites.get(explained as object);
  failedWrites.delete(explained as object);
  if (!failedWrite || !mayNeedParentNames(transaction, failedWrite)) return explained;

  const { runner } = transaction;
  const { catalog } = getDialect(transaction.operation.runtime.database);
  const failure = await catalog.addParentNames(runner, failedWrite.failure).catch(() => undefined);
  // If the catalog cannot be read, the first explanation is still true.
  if (!failure) return explained;
  return toClientError(transaction, { ...failedWrite, failure }) ?? explained;
}

/** Whether the transaction that failed with this error is likely to succeed if it runs again. */
export function isRetryable(error: unknown): boolean {
  return retryableErrors.has(error as object);
}

/** Whether a write failed because of another request or a timeout, and not because of its data. */
export function isTimingError(error: unknown): boolean {
  return timingErrors.has(error as object) || error instanceof StatementTimeoutError;
}

/** Whether the explanation could improve if the failed table turns out to be a partition. */
function mayNeedParentNames(session: Session, { failure, rows }: FailedWrite): boolean {
  if (failure.tables.length === 0) return false;
  const hasInputForOtherTable = rows.some(
    (row) => row.fields !== undefined && !isInModelTable(failure, row.model),
  );
  return hasInputForOtherTable || session.operation.runtime.graph.models.some(declaresConstraints);
}

/** Creates the most specific error that applies, and records how callers may treat it. */
function toClientError(session: Session, failedWrite: FailedWrite): FieldError | undefined {
  const { failure, rows, hasRaced } = failedWrite;
  const candidates = rows.map(({ model, path, entity, fields }) => ({
    model,
    path,
    entity,
    hasInput: fields !== undefined,
  }));
  const error =
    explainDeclaredConstraint(createValidation(session), failure, candidates) ??
    failedFieldError(session, failure, rows) ??
    generalFailureError(failure, rows[0]);
  if (!error) return undefined;

  const { kind } = failure;
  const hasLostUpsertRace = kind === "duplicate" && hasRaced;
  if (kind === "contention" || hasLostUpsertRace) retryableErrors.add(error);
  if (kind === "contention" || kind === "busy" || kind === "timeout") timingErrors.add(error);
  return error;
}
