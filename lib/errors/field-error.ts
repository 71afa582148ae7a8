import { GraphQLError } from "graphql";

/** The codes that Fresnel itself puts in `extensions.code`. */
export type ErrorCode =
  | "BAD_USER_INPUT"
  | "UNAUTHENTICATED"
  | "FORBIDDEN"
  | "NOT_FOUND"
  | "CONFLICT"
  | "QUERY_TOO_COMPLEX"
  | "RATE_LIMITED"
  | "INTERNAL_SERVER_ERROR";

/**
 * An error whose message is safe for clients. Other errors are masked and passed to `onError`.
 *
 * @example
 * throw new FieldError("This post is already published.", "CONFLICT");
 */
export class FieldError extends GraphQLError {
  constructor(
    message: string,
    code: ErrorCode | (string & {}) = "BAD_USER_INPUT",
    extensions: Readonly<Record<string, unknown>> = {},
  ) {
    super(message, { extensions: { ...extensions, code } });
  }
}

/**
 * The error for an invalid argument. `argument` is a path such as `where.title.equal`, and
 * `problem` is the rest of the sentence that starts with it.
 */
export function badArgumentError(argument: string, problem: string): FieldError {
  const message = endSentence(`Argument "${argument}" ${problem}`);
  return new FieldError(message, "BAD_USER_INPUT", { argument });
}

/** The error for a row that does not exist, or that the user cannot see. */
export function notFoundError(typeName: string): FieldError {
  return new FieldError(`No such ${typeName} was found.`, "NOT_FOUND");
}

/** The error that asks a guest to sign in. */
export function unauthenticatedError(): FieldError {
  return new FieldError("You must be signed in to do this.", "UNAUTHENTICATED");
}

/**
 * The error for a denied action. A guest (`null`) gets `UNAUTHENTICATED`, since signing in may
 * help. A user gets `FORBIDDEN`.
 */
export function accessDeniedError(user: unknown, action: string): FieldError {
  if (user === null) return unauthenticatedError();
  return new FieldError(`You are not allowed to ${action}.`, "FORBIDDEN");
}

/** The error for an exceeded limit. `measure` names what was measured, such as "the depth". */
export function tooComplexError(measure: string, actual: number, allowed: number): FieldError {
  const message = `The query is too complex: ${measure} is ${actual}, and at most ${allowed} is allowed.`;
  return new FieldError(message, "QUERY_TOO_COMPLEX", { actual, allowed });
}

/** Adds a full stop, unless the text already ends in "." or "?", as a suggestion does. */
export function endSentence(text: string): string {
  return /[.?]$/.test(text) ? text : `${text}.`;
}
