import { FieldError } from "./field-error";

/** The error of a statement that exceeded the timeout. */
export class StatementTimeoutError extends FieldError {
  constructor(actual: number, allowed: number) {
    const message =
      `The query is too complex: a statement was stopped after ${actual} ms, ` +
      `and at most ${allowed} is allowed.`;
    super(message, "QUERY_TOO_COMPLEX", { actual, allowed });
  }
}
