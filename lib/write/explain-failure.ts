import { isDate } from "node:util/types";
import { FieldError } from "../errors/field-error";
import type { Column, Model } from "../model/model";
import type { Session } from "../read/operation";
import { StatementStopped } from "../sql/statement-timeout";
import { type WriteFailure, writeFailureIn } from "../sql/write-errors";
import { compareNumbers, exactNumber } from "../validation/exact-number";
import { constraintError } from "../validation/validate-input";
import { valueOf } from "./entity-values";
import type { InputField } from "./input-fields";
import { rowSecurityRefusal } from "./row-security";
import { hasColumn, isOptional } from "./ties";
import { validationFor } from "./validation-lookups";
import type { RowWrite } from "./write-plan";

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
  const failure = writeFailureIn(error);
  if (!failure) return error;
  const explained = fieldError(session, failure, rows) ?? generalError(failure, rows[0]);
  if (explained && (failure.kind === "contention" || (failure.kind === "duplicate" && hasRaced)))
    retryable.add(explained);
  if (explained && ["contention", "busy", "timeout"].includes(failure.kind)) aboutTiming.add(explained);
  return explained ?? error;
}

function fieldError(session: Session, failure: WriteFailure, rows: readonly RowWrite[]): FieldError | undefined {
  const { kind } = failure;
  const model = rows[0]?.model;
  if (!(kind === "duplicate" || kind === "reference" || kind === "null")) return undefined;
  // A listener may have written to another table, and a foreign key also fails in the table that it points to.
  if (!model || model.metadata.tableName !== failure.table) return undefined;
  const names = failure.columns.length > 0 ? failure.columns : constraintColumns(model, failure.constraint);
  const columns = names.flatMap((name) => model.columns.find((it) => it.metadata.databaseName === name) ?? []);
  const isCulprit = ({ entity }: RowWrite): boolean => {
    const values = columns.map((column) => valueOf(entity, column) ?? null);
    if (kind === "null") return values.includes(null);
    const texts = columns.length === 1 ? [failure.values ?? ""] : (failure.values?.split(", ") ?? []);
    if (texts.length === values.length)
      return values.every((it, index) => isSpelled(columns[index]!, it, texts[index]!));
    return values.join(", ").toLowerCase() === failure.values?.toLowerCase();
  };
  // Of two rows with one value, the later is the duplicate.
  const row = rows.length === 1 ? rows[0] : rows.findLast(isCulprit);
  // An optional relation is not what a row lacks, though it could have given the missing part of its key.
  const fields = row?.fields?.filter((it) => kind !== "null" || it.kind !== "relation" || !isOptional(it.tie.key));
  const properties = fields ? propertiesOf(fields, columns) : [];
  return row && properties.length > 0
    ? constraintError(validationFor(session), RULES[kind], row, properties)
    : undefined;
}

/** Under row-level security, the database names only the constraint. */
function constraintColumns({ metadata }: Model, name: string | undefined): string[] {
  const constraint = [...metadata.uniques, ...metadata.indices, ...metadata.foreignKeys].find((it) => it.name === name);
  return constraint?.columns.map(({ databaseName }) => databaseName) ?? [];
}

/** Whether the database writes a column's value as this text. */
function isSpelled({ type }: Column, value: unknown, text: string): boolean {
  if (isDate(value)) return value.getTime() === new Date(text).getTime();
  const [own, theirs] = type.kind === "decimal" ? [exactNumber(value), exactNumber(text)] : [];
  if (own && theirs) return compareNumbers(own, theirs) === 0;
  return (typeof value === "boolean" ? String(value)[0] : String(value).toLowerCase()) === text.toLowerCase();
}

function propertiesOf(fields: readonly InputField[], columns: readonly Column[]): string[] {
  return fields.flatMap((field) => {
    const { property } = field.member;
    if (field.kind === "embedded") return propertiesOf(field.fields, columns).map((it) => `${property}.${it}`);
    const isMeant =
      field.isOffered && field.kind !== "confirmation" && field.columns.some((it) => hasColumn(columns, it));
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
      return conflict("Another request was changing the same rows. Nothing was written; try again.");
    case "timeout":
      return conflict("The change took too long, perhaps waiting for another request. Nothing was written.");
    case "rowSecurity":
      return rowSecurityRefusal();
    case "value":
      return row && new FieldError(`A value of this ${row.model.name} does not fit its column.`, "BAD_USER_INPUT");
    case "null":
      // No input could have filled the column, so the mistake is the app's, unless a deletion tried to clear it.
      return row?.fields || !row ? undefined : conflict(`${subject} is needed by other rows.`);
  }
}
