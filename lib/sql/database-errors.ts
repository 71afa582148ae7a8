import type { DatabaseError } from "pg";
import { badArgumentError, FieldError } from "../errors/field-error";
import type { Statement } from "./fragment";

/** What PostgreSQL said, if the error came from it, through TypeORM or not. */
export function findDatabaseError(error: unknown): DatabaseError | undefined {
  const cause = (error as { driverError?: unknown } | null)?.driverError ?? error;
  return typeof (cause as DatabaseError | null)?.severity === "string"
    ? (cause as DatabaseError)
    : undefined;
}

/** Whether a value was too large for the database to build, as the search vector of a very long text can be. */
export function exceedsDatabaseLimit(error: unknown): boolean {
  return findDatabaseError(error)?.code === "54000";
}

const INVALID_REGULAR_EXPRESSION = "2201B";
const QUERY_CANCELED = "57014";
const LOCK_NOT_AVAILABLE = "55P03";

/** A syntax error, a label that is too long, and too many labels or items. */
const INPUT_ERRORS = new Set(["42601", "42622", "54000"]);

const DOES_NOT_FIT = "has a value that does not fit its column";

/** The refusal for a statement that the server's own `statement_timeout` or `lock_timeout` stopped. */
function explainTimeout(code: string): FieldError | undefined {
  if (code === QUERY_CANCELED) {
    return new FieldError(
      "The query took too long, and the database stopped it.",
      "QUERY_TOO_COMPLEX",
    );
  }
  if (code === LOCK_NOT_AVAILABLE) {
    return new FieldError(
      "The query waited too long for another request to finish. Try again.",
      "CONFLICT",
    );
  }
  return undefined;
}

/** Gives a client's error where the client's input is the cause, and otherwise the error itself. */
export function explainReadError(error: unknown, statement: Statement): unknown {
  const cause = findDatabaseError(error);
  const { code = "", where = "" } = cause ?? {};
  const timeout = explainTimeout(code);
  // A write that this read is part of has its own words for a timeout, and finds the cause by `findDatabaseError`.
  if (timeout) return Object.defineProperty(timeout, "driverError", { value: cause });
  // Only the database can tell a good inet or range from a bad one. Its context names the parameter, in any language.
  const parameter = /\$(\d+)/.exec(where)?.[1];
  if (cause && parameter && isAboutInput(cause)) {
    const argument = statement.arguments[Number(parameter) - 1];
    if (argument) return badArgumentError(argument, DOES_NOT_FIT);
    if (isListOfKeys(statement, parameter)) {
      return new FieldError("A key does not fit its column.", "BAD_USER_INPUT");
    }
  }
  if (code.startsWith("54")) {
    return new FieldError("The query is too complex for the database.", "QUERY_TOO_COMPLEX");
  }
  const suspects =
    code === INVALID_REGULAR_EXPRESSION && !parameter ? statement.arguments.filter(Boolean) : [];
  return suspects.length > 0 ? badArgumentError(suspects.join('" or "'), DOES_NOT_FIT) : error;
}

/** Whether a type's input function can raise this error for malformed text. */
function isAboutInput({ code = "", file }: DatabaseError): boolean {
  // Before PostgreSQL 16, hstore has no code for its syntax errors.
  return code.startsWith("22") || INPUT_ERRORS.has(code) || file === "hstore_io.c";
}

/**
 * Whether `toArrayParameter` wrote the parameter. Such keys come from many arguments at once, so they have no single origin.
 * Those that were read from the database always fit.
 */
function isListOfKeys({ text, values }: Statement, parameter: string): boolean {
  return Array.isArray(values[Number(parameter) - 1]) && text.includes(`) ELSE $${parameter} END`);
}
