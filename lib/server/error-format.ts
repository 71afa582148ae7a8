import { GraphQLError, type GraphQLFormattedError } from "graphql";
import { FieldError } from "../errors/field-error";
import { type ErrorReporter, maskError } from "../errors/mask-error";

/** Apollo's `formatError`. It never throws. */
export type ErrorFormatter = (
  formatted: GraphQLFormattedError,
  error: unknown,
) => GraphQLFormattedError;

/** A request that is turned down before any operation runs. */
export class Refusal extends FieldError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message, "BAD_REQUEST");
  }
}

export function createErrorFormatter(
  custom: ErrorFormatter | undefined,
  maySuggest: boolean,
  onError: ErrorReporter,
): ErrorFormatter {
  return (formatted, error) => {
    const clear = explainDeepDocument(formatted);
    const safe = maySuggest || isFromResolver(error) ? clear : withoutSuggestion(clear);
    try {
      return custom ? custom(safe, error) : safe;
    } catch (failure) {
      return maskError(failure, onError).toJSON();
    }
  };
}

export const TOO_DEEP_TO_PARSE = "The document nests too deeply.";

/** The parser recurses, so it runs out of stack before any rule can see the document. */
export function explainDeepDocument(formatted: GraphQLFormattedError): GraphQLFormattedError {
  if (formatted.extensions?.code !== "GRAPHQL_PARSE_FAILED") return formatted;
  const isOverflow = formatted.message.endsWith("Maximum call stack size exceeded");
  return isOverflow ? { ...formatted, message: TOO_DEEP_TO_PARSE } : formatted;
}

/** Formats an error that did not pass through Apollo, in the way that Apollo would have. */
export function formatOutsideApollo(
  format: ErrorFormatter,
  error: GraphQLError,
  otherwise = "INTERNAL_SERVER_ERROR",
): GraphQLFormattedError {
  const extensions: Record<string, unknown> = {
    ...error.extensions,
    code: error.extensions.code ?? otherwise,
  };
  delete extensions.http;
  return format({ ...error.toJSON(), extensions }, error);
}

/** The HTTP status for an error that kept a request from running. */
export function getHttpStatus(error: GraphQLError): number {
  if (error instanceof Refusal) return error.status;
  const { code, http } = error.extensions as { code?: string; http?: { status?: number } };
  return http?.status ?? STATUSES.get(code) ?? 400;
}

const STATUSES = new Map<string | undefined, number>([
  ["UNAUTHENTICATED", 401],
  ["FORBIDDEN", 403],
  ["RATE_LIMITED", 429],
  ["INTERNAL_SERVER_ERROR", 500],
]);

function isFromResolver(error: unknown): boolean {
  return error instanceof FieldError || (error instanceof GraphQLError && error.path !== undefined);
}

/** graphql-js's suggestions spell out a schema whose introspection is off. */
function withoutSuggestion(formatted: GraphQLFormattedError): GraphQLFormattedError {
  const { message } = formatted;
  const start = message.lastIndexOf(" Did you mean ");
  return start < 0 ? formatted : { ...formatted, message: message.slice(0, start) };
}
