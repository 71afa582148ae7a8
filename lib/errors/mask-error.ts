import { GraphQLError } from "graphql";
import { FieldError } from "./field-error";

/** Receives the original of each error that clients see only as "Internal server error". */
export type ErrorReporter = (error: unknown) => unknown;

/** Returns `error` if clients may see it. Otherwise reports it, and returns a generic error. */
export function maskError(error: unknown, report: ErrorReporter): GraphQLError {
  if (error instanceof FieldError || isMeantForClients(error)) return error;
  reportSafely(error, report);
  return new FieldError("Internal server error", "INTERNAL_SERVER_ERROR");
}

/**
 * Calls a reporter. If it throws or rejects, both errors are logged, because its failure must
 * neither reach the client nor end the process.
 */
export function reportSafely(error: unknown, report: ErrorReporter): void {
  const reporting = new Promise((resolve) => resolve(report(error)));
  reporting.catch((failure: unknown) => console.error(error, failure));
}

/** Giving a GraphQLError a code is how type-graphql and Apollo apps mark it as deliberate. */
function isMeantForClients(error: unknown): error is GraphQLError {
  if (!(error instanceof GraphQLError)) return false;
  const { code } = error.extensions;
  return typeof code === "string" && code !== "INTERNAL_SERVER_ERROR";
}
