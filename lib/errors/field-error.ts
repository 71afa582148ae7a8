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
 * An error whose message is safe for clients. Other errors are masked and handed to `onError`.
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

/** `argument` is a path such as `where.title.equal`, and `problem` completes the sentence. */
export function badArgumentError(argument: string, problem: string): FieldError {
  return new FieldError(endSentence(`Argument "${argument}" ${problem}`), "BAD_USER_INPUT", {
    argument,
  });
}

export function notFoundError(typeName: string): FieldError {
  return new FieldError(`No such ${typeName} was found.`, "NOT_FOUND");
}

export function unauthenticatedError(): FieldError {
  return new FieldError("You must be signed in to do this.", "UNAUTHENTICATED");
}

/** A guest is asked to sign in, since that may help; a user is refused. */
export function accessDeniedError(user: unknown, action: string): FieldError {
  return user === null
    ? unauthenticatedError()
    : new FieldError(`You are not allowed to ${action}.`, "FORBIDDEN");
}

export function tooComplexError(measure: string, actual: number, allowed: number): FieldError {
  const message = `The query is too complex: ${measure} is ${actual}, and at most ${allowed} is allowed.`;
  return new FieldError(message, "QUERY_TOO_COMPLEX", { actual, allowed });
}

/** Adds the full stop, unless the text ends in a suggestion that has its own mark. */
export function endSentence(text: string): string {
  return /[.?]$/.test(text) ? text : `${text}.`;
}
