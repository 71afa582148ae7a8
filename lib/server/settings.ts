import type { GraphQLSchema, ValidationRule } from "graphql";
import type { ErrorReporter } from "../errors/mask-error";
import { createErrorFormatter, type ErrorFormatter } from "./error-format";
import { documentGuard } from "./execution/document-guard";
import { Cors } from "./http/cors";
import { type ContextFactory, createContextFactory } from "./request-context";
import {
  REPLACED,
  type ServeOptions,
  type SocketOptions,
  type UploadOptions,
} from "./serve-options";

/** The options of `serve` with their defaults, as both transports use them. */
export interface Settings {
  readonly schema: GraphQLSchema;
  readonly contextOf: ContextFactory;
  readonly maxBodyBytes: number;
  readonly maxTokens: number;
  /** 0 where batching is off. */
  readonly maxBatch: number;
  /** 0 where persisted queries are off. */
  readonly maxPersistedBytes: number;
  readonly cors: Cors | undefined;
  readonly csrfPrevention: boolean;
  readonly introspection: boolean;
  readonly graphiql: { readonly title?: string; readonly defaultQuery?: string } | undefined;
  readonly rejectUnusedVariables: boolean;
  readonly normalizedResponses: boolean;
  readonly validationRules: readonly ValidationRule[];
  readonly socket: Required<SocketOptions> | undefined;
  readonly uploads:
    (UploadOptions & { readonly maxFileBytes: number; readonly maxFiles: number }) | undefined;
  readonly stopTimeout: number;
  readonly formatError: ErrorFormatter;
  readonly onError: ErrorReporter;
}

export const PATH = "/graphql";

const MEBIBYTE = 1024 * 1024;
/** Timers and the socket's payload limit are 32-bit numbers. */
const LARGEST = 2 ** 31 - 1;

export function resolveSettings<C extends object>(
  schema: GraphQLSchema,
  options: ServeOptions<C>,
): Settings {
  const replaced = REPLACED.find((name) => options.apollo && name in options.apollo);
  if (replaced) {
    throw new TypeError(
      `serve: apollo.${replaced} would not hold on the socket. Use serve's own options.`,
    );
  }
  const isProduction = (options.apollo?.nodeEnv ?? process.env.NODE_ENV) === "production";
  const {
    introspection = !isProduction,
    graphiql = true,
    batching = false,
    persistedQueries = true,
  } = options;
  const {
    subscriptions = {},
    uploads = {},
    onError = (error): void => console.error(error),
  } = options;
  // A title or a default query must not turn GraphiQL on in production.
  const hasGraphiql =
    options.graphiql === true || (graphiql !== false && introspection && !isProduction);
  const persisted = persistedQueries === true ? {} : persistedQueries;
  return {
    schema,
    contextOf: createContextFactory(options.context, onError),
    maxBodyBytes: limit("maxBodyBytes", options.maxBodyBytes, MEBIBYTE),
    maxTokens: limit("maxTokens", options.maxTokens, 10_000),
    maxBatch:
      batching === false ? 0 : limit("batching", batching === true ? undefined : batching, 10),
    maxPersistedBytes: persisted
      ? limit("persistedQueries.maxBytes", persisted.maxBytes, 10 * MEBIBYTE)
      : 0,
    cors: options.cors ? new Cors(options.cors) : undefined,
    csrfPrevention: options.csrfPrevention ?? true,
    introspection,
    graphiql: hasGraphiql ? { ...(typeof graphiql === "object" && graphiql) } : undefined,
    rejectUnusedVariables: options.rejectUnusedVariables ?? false,
    normalizedResponses: options.normalizedResponses ?? false,
    validationRules: [documentGuard, ...(options.apollo?.validationRules ?? [])],
    socket:
      subscriptions && schema.getSubscriptionType() ? socketSettings(subscriptions) : undefined,
    uploads: uploads && schema.getType("Upload") ? uploadSettings(uploads) : undefined,
    stopTimeout: options.stopTimeout === 0 ? 0 : limit("stopTimeout", options.stopTimeout, 10_000),
    formatError: createErrorFormatter(options.formatError, introspection && !isProduction, onError),
    onError,
  };
}

function socketSettings({
  maxOperations,
  maxBufferedBytes,
  sendTimeout,
}: SocketOptions): Settings["socket"] {
  return {
    maxOperations: limit("subscriptions.maxOperations", maxOperations, 100),
    maxBufferedBytes: limit("subscriptions.maxBufferedBytes", maxBufferedBytes, 16 * MEBIBYTE),
    sendTimeout: limit("subscriptions.sendTimeout", sendTimeout, 15_000),
  };
}

function uploadSettings({ maxFileBytes, maxFiles, directory }: UploadOptions): Settings["uploads"] {
  return {
    maxFileBytes: limit(
      "uploads.maxFileBytes",
      maxFileBytes,
      10 * MEBIBYTE,
      Number.MAX_SAFE_INTEGER,
    ),
    maxFiles: limit("uploads.maxFiles", maxFiles, 10),
    directory,
  };
}

/** NaN, as from an unset environment variable, would compare as no limit at all. */
function limit(
  name: string,
  given: number | undefined,
  otherwise: number,
  largest = LARGEST,
): number {
  if (given === undefined) return otherwise;
  if (given >= 1) return Math.min(Math.floor(given), largest);
  throw new RangeError(`serve: ${name} is ${given}. Give a number of at least 1, or leave it out.`);
}
