import { GraphQLError, type GraphQLFormattedError } from "graphql";
import { FieldError } from "../errors/field-error";
import { type ErrorReporter, maskError } from "../errors/mask-error";

/** The signature of Apollo Server's `formatError`. */
export type ErrorFormatter = (
  formatted: GraphQLFormattedError,
  error: unknown,
) => GraphQLFormattedError;

/** Rejects a request with an HTTP status, before any operation runs. */
export class HttpError extends FieldError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message, "BAD_REQUEST");
  }
}

/** The message for a document on which the parser runs out of stack. */
export const TOO_DEEP_TO_PARSE = "The document nests too deeply.";

const STATUS_BY_CODE = new Map<string | undefined, number>([
  ["UNAUTHENTICATED", 401],
  ["FORBIDDEN", 403],
  ["RATE_LIMITED", 429],
  ["INTERNAL_SERVER_ERROR", 500],
]);

interface FormatterOptions {
  /** The app's own `formatError`, which runs last. */
  readonly customFormatter: ErrorFormatter | undefined;
  /** Whether messages may keep graphql-js's "Did you mean" suggestions. */
  readonly allowSuggestions: boolean;
  readonly onError: ErrorReporter;
}

/**
 * Creates the formatter for the errors of both transports. It never throws: if the app's formatter
 * does, the client gets that failure, masked.
 */
export function createErrorFormatter(options: FormatterOptions): ErrorFormatter {
  const { customFormatter, allowSuggestions, onError } = options;
  return (original, error) => {
    let formatted = explainDeepDocument(original);
    if (!allowSuggestions && !isFromResolver(error)) {
      formatted = removeSuggestion(formatted);
    }
    if (!customFormatter) return formatted;
    try {
      return customFormatter(formatted, error);
    } catch (failure) {
      return maskError(failure, onError).toJSON();
    }
  };
}

/**
 * Replaces the message of a stack overflow in the parser with a clear one. The parser is recursive,
 * so it runs out of stack before any validation rule can reject the document.
 */
export function explainDeepDocument(formatted: GraphQLFormattedError): GraphQLFormattedError {
  if (formatted.extensions?.code !== "GRAPHQL_PARSE_FAILED") return formatted;
  if (!formatted.message.endsWith("Maximum call stack size exceeded")) return formatted;
  return { ...formatted, message: TOO_DEEP_TO_PARSE };
}

/** Formats an error that did not pass through Apollo Server, as Apollo Server would have. */
export function formatOutsideApollo(
  format: ErrorFormatter,
  error: GraphQLError,
): GraphQLFormattedError {
  const extensions: Record<string, unknown> = {
    ...error.extensions,
    code: error.extensions.code ?? "INTERNAL_SERVER_ERROR",
  };
  delete extensions.http;
  return format({ ...error.toJSON(), extensions }, error);
}

/** The HTTP status for an error that kept a request from running. */
export function getHttpStatus(error: GraphQLError): number {
  if (error instanceof HttpError) return error.status;
  const { code, http } = error.extensions as { code?: string; http?: { status?: number } };
  return http?.status ?? STATUS_BY_CODE.get(code) ?? 400;
}

function isFromResolver(error: unknown): boolean {
  if (error instanceof FieldError) return true;
  return error instanceof GraphQLError && error.path !== undefined;
}

/** graphql-js's suggestions would reveal the names in a schema whose introspection is off. */
function removeSuggestion(formatted: GraphQLFormattedError): GraphQLFormattedError {
  const { message } = formatted;
  const start = message.lastIndexOf(" Did you mean ");
  if (start < 0) return formatted;
  return { ...formatted, message: message.slice(0, start) };
}
