import type { DatabaseError } from "pg";
import { badArgumentError, FieldError } from "../../errors/field-error";
import type { Statement } from "../../sql/fragment";

const INVALID_REGULAR_EXPRESSION = "2201B";
const PROGRAM_LIMIT_EXCEEDED = "54000";
const LOCK_NOT_AVAILABLE = "55P03";

/** The code of a statement that was stopped by a cancel request or by `statement_timeout`. */
export const QUERY_CANCELED = "57014";

const DATA_EXCEPTION_CLASS = "22";
const PROGRAM_LIMIT_CLASS = "54";

/** The codes of a syntax error, of a label that is too long, and of too many labels or items. */
const MALFORMED_INPUT_CODES = new Set(["42601", "42622", PROGRAM_LIMIT_EXCEEDED]);

/** The codes that report a failed connection, or a session that the server has terminated. */
const LOST_CONNECTION_CODE = /^(08|57P)/;

const DOES_NOT_FIT = "has a value that does not fit its column";

const setupErrors = new WeakSet<DatabaseError>();

/** Returns PostgreSQL's error, whether TypeORM has wrapped it or not. Other errors have none. */
export function findDatabaseError(error: unknown): DatabaseError | undefined {
  const driverError = (error as { driverError?: unknown } | null)?.driverError;
  const cause = (driverError ?? error) as DatabaseError | null | undefined;
  return typeof cause?.severity === "string" ? cause : undefined;
}

/**
 * Records that an error comes from a statement that only sets up others, such as the one for
 * `databaseSettings`. The statements behind it fail with that error, but their values are not its
 * cause.
 */
export function markSetupError(error: unknown): void {
  const cause = findDatabaseError(error);
  if (cause) setupErrors.add(cause);
}

/** Whether `markSetupError` has been called with the error. */
export function isSetupError(error: DatabaseError): boolean {
  return setupErrors.has(error);
}

/**
 * Whether a value was too large for the database to build, such as the search vector of a very long
 * text.
 */
export function exceedsDatabaseLimit(error: unknown): boolean {
  return findDatabaseError(error)?.code === PROGRAM_LIMIT_EXCEEDED;
}

/**
 * Whether the server rejected a statement, so that it is known to have had no effect. After any
 * other failure, such as a lost connection, the statement may have run.
 */
export function wasRejectedByServer(error: unknown): boolean {
  const code = findDatabaseError(error)?.code;
  if (code === undefined) return false;
  return !LOST_CONNECTION_CODE.test(code);
}

/**
 * Converts the error of a read to one that the client may see, if a timeout or the client's input
 * caused it. Any other error is returned unchanged.
 */
export function explainReadError(error: unknown, statement: Statement): unknown {
  const cause = findDatabaseError(error);
  if (!cause) return error;
  const { code = "", where = "" } = cause;

  const timeoutError = explainTimeout(code);
  if (timeoutError) {
    // If the read is part of a write, the write reports the timeout with a message of its own. It
    // finds the cause through `findDatabaseError`, which reads this property.
    return Object.defineProperty(timeoutError, "driverError", { value: cause });
  }
  if (isSetupError(cause)) return error;

  // Only the database can validate values such as an inet or a range. The context of its error
  // names the parameter as `$n`, whatever the server's language.
  const parameterNumber = /\$(\d+)/.exec(where)?.[1];
  if (parameterNumber && isMalformedInput(cause)) {
    const argument = statement.arguments[Number(parameterNumber) - 1];
    if (argument) return badArgumentError(argument, DOES_NOT_FIT);
    if (isListOfKeys(statement, parameterNumber)) {
      return new FieldError("A key does not fit its column.", "BAD_USER_INPUT");
    }
  }

  if (code.startsWith(PROGRAM_LIMIT_CLASS)) {
    return new FieldError("The query is too complex for the database.", "QUERY_TOO_COMPLEX");
  }

  if (code === INVALID_REGULAR_EXPRESSION && !parameterNumber) {
    const candidates = statement.arguments.filter(Boolean);
    if (candidates.length > 0) return badArgumentError(candidates.join('" or "'), DOES_NOT_FIT);
  }
  return error;
}

/**
 * The client's error for a statement that hit the server's `statement_timeout` or `lock_timeout`.
 */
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

/** Whether this is an error that a type's input function can raise for malformed text. */
function isMalformedInput({ code = "", file }: DatabaseError): boolean {
  if (code.startsWith(DATA_EXCEPTION_CLASS) || MALFORMED_INPUT_CODES.has(code)) return true;
  // Before PostgreSQL 16, hstore has no code for its syntax errors.
  return file === "hstore_io.c";
}

/**
 * Whether the parameter is a list of keys, as `toArrayParameter` writes it. Such a list combines
 * keys from many arguments, so an error cannot name one. Keys that were read from the database
 * always fit their column, so an invalid key must have come from the client.
 */
function isListOfKeys({ text, values }: Statement, parameterNumber: string): boolean {
  const value = values[Number(parameterNumber) - 1];
  return Array.isArray(value) && text.includes(`) ELSE $${parameterNumber} END`);
}
