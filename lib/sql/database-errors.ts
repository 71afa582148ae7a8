import type { DatabaseError } from "pg";
import { badArgument, FieldError } from "../errors/field-error";
import type { Statement } from "./fragment";

/** What PostgreSQL said, if the error came from it, through TypeORM or not. */
export function databaseErrorIn(error: unknown): DatabaseError | undefined {
  const cause = (error as { driverError?: unknown } | null)?.driverError ?? error;
  return typeof (cause as DatabaseError | null)?.severity === "string" ? (cause as DatabaseError) : undefined;
}

/** Whether a value was too large for the database to build, as the search vector of a very long text can be. */
export function exceedsDatabaseLimit(error: unknown): boolean {
  return databaseErrorIn(error)?.code === "54000";
}

const INVALID_REGULAR_EXPRESSION = "2201B";

/** Gives a client's error where the client's input is the cause, and otherwise the error itself. */
export function explainReadError(error: unknown, statement: Statement): unknown {
  const { code = "", where = "" } = databaseErrorIn(error) ?? {};
  if (code.startsWith("54")) return new FieldError("The query is too complex for the database.", "QUERY_TOO_COMPLEX");
  // Only the database can tell a good inet or range from a bad one. Its context names the parameter, in any language.
  const parameter = /\$(\d+)/.exec(where)?.[1];
  const suspects = code === INVALID_REGULAR_EXPRESSION ? statement.arguments.filter(Boolean) : [];
  const argument = parameter ? statement.arguments[Number(parameter) - 1] : suspects.join('" or "');
  return argument && /^(22|42601)/.test(code)
    ? badArgument(argument, "has a value that does not fit its column")
    : error;
}
