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

/** The options of `serve`, validated and with their defaults. Both transports read them. */
export interface Settings {
  readonly schema: GraphQLSchema;
  readonly createContext: ContextFactory;
  readonly maxBodyBytes: number;
  readonly maxTokens: number;
  /** 0 if batching is off. */
  readonly maxBatchSize: number;
  /** 0 if persisted queries are off. */
  readonly maxPersistedBytes: number;
  readonly cors: Cors | undefined;
  readonly csrfPrevention: boolean;
  readonly introspection: boolean;
  readonly graphiql: GraphiqlSettings | undefined;
  readonly rejectUnusedVariables: boolean;
  readonly normalizedResponses: boolean;
  readonly validationRules: readonly ValidationRule[];
  readonly socket: Required<SocketOptions> | undefined;
  readonly uploads: UploadSettings | undefined;
  readonly stopTimeout: number;
  readonly formatError: ErrorFormatter;
  readonly onError: ErrorReporter;
}

/** What the GraphiQL page shows. */
export interface GraphiqlSettings {
  readonly title?: string;
  readonly defaultQuery?: string;
}

/** The `uploads` option, with the defaults of its limits. */
export interface UploadSettings extends UploadOptions {
  readonly maxFileBytes: number;
  readonly maxFiles: number;
}

/** The path of the endpoint, for HTTP and for sockets. */
export const PATH = "/graphql";

const MEBIBYTE = 1024 * 1024;
/** Timers and the socket's payload limit are 32-bit numbers. */
const MAX_INT32 = 2 ** 31 - 1;

/** Validates the options of `serve`, and fills in their defaults. */
export function resolveSettings<C extends object>(
  schema: GraphQLSchema,
  options: ServeOptions<C>,
): Settings {
  rejectReplacedOptions(options.apollo);
  const isProduction = (options.apollo?.nodeEnv ?? process.env.NODE_ENV) === "production";
  const { introspection = !isProduction, onError = logError } = options;
  // Whether GraphiQL and the suggestions in error messages are on by default.
  const revealsSchema = introspection && !isProduction;
  return {
    schema,
    createContext: createContextFactory(options.context, onError),
    maxBodyBytes: resolveLimit("maxBodyBytes", options.maxBodyBytes, MEBIBYTE),
    maxTokens: resolveLimit("maxTokens", options.maxTokens, 10_000),
    maxBatchSize: resolveMaxBatchSize(options.batching),
    maxPersistedBytes: resolveMaxPersistedBytes(options.persistedQueries),
    cors: options.cors ? new Cors(options.cors) : undefined,
    csrfPrevention: options.csrfPrevention ?? true,
    introspection,
    graphiql: resolveGraphiql(options.graphiql, { isOnByDefault: revealsSchema }),
    rejectUnusedVariables: options.rejectUnusedVariables ?? false,
    normalizedResponses: options.normalizedResponses ?? false,
    validationRules: [documentGuard, ...(options.apollo?.validationRules ?? [])],
    socket: resolveSocketLimits(schema, options.subscriptions),
    uploads: resolveUploads(schema, options.uploads),
    stopTimeout: resolveStopTimeout(options.stopTimeout),
    formatError: createErrorFormatter({
      customFormatter: options.formatError,
      allowSuggestions: revealsSchema,
      onError,
    }),
    onError,
  };
}

function rejectReplacedOptions(apolloOptions: object | undefined): void {
  if (!apolloOptions) return;
  const replaced = REPLACED.find((name) => name in apolloOptions);
  if (replaced) {
    throw new TypeError(
      `serve: apollo.${replaced} would not hold on the socket. Use serve's own options.`,
    );
  }
}

function logError(error: unknown): void {
  console.error(error);
}

function resolveMaxBatchSize(batching: ServeOptions["batching"] = false): number {
  if (batching === false) return 0;
  const size = batching === true ? undefined : batching;
  return resolveLimit("batching", size, 10);
}

function resolveMaxPersistedBytes(option: ServeOptions["persistedQueries"] = true): number {
  if (!option) return 0;
  const maxBytes = option === true ? undefined : option.maxBytes;
  return resolveLimit("persistedQueries.maxBytes", maxBytes, 10 * MEBIBYTE);
}

function resolveGraphiql(
  option: ServeOptions["graphiql"],
  { isOnByDefault }: { isOnByDefault: boolean },
): GraphiqlSettings | undefined {
  if (option === true) return {};
  // Only `true` overrides the default: a title or a query must not turn GraphiQL on in production.
  if (option === false || !isOnByDefault) return undefined;
  return typeof option === "object" ? { ...option } : {};
}

function resolveSocketLimits(
  schema: GraphQLSchema,
  options: false | SocketOptions = {},
): Required<SocketOptions> | undefined {
  if (!options || !schema.getSubscriptionType()) return undefined;
  const { maxOperations, maxBufferedBytes, sendTimeout } = options;
  return {
    maxOperations: resolveLimit("subscriptions.maxOperations", maxOperations, 100),
    maxBufferedBytes: resolveLimit(
      "subscriptions.maxBufferedBytes",
      maxBufferedBytes,
      16 * MEBIBYTE,
    ),
    sendTimeout: resolveLimit("subscriptions.sendTimeout", sendTimeout, 15_000),
  };
}

function resolveUploads(
  schema: GraphQLSchema,
  options: false | UploadOptions = {},
): UploadSettings | undefined {
  if (!options || !schema.getType("Upload")) return undefined;
  const { maxFileBytes, maxFiles, directory } = options;
  return {
    maxFileBytes: resolveLimit(
      "uploads.maxFileBytes",
      maxFileBytes,
      10 * MEBIBYTE,
      Number.MAX_SAFE_INTEGER,
    ),
    maxFiles: resolveLimit("uploads.maxFiles", maxFiles, 10),
    directory,
  };
}

function resolveStopTimeout(stopTimeout: number | undefined): number {
  if (stopTimeout === 0) return 0;
  return resolveLimit("stopTimeout", stopTimeout, 10_000);
}

/**
 * Rounds a limit down to a whole number of at most `maximum`, and throws unless it is at least 1.
 * That also rejects NaN, as from an unset environment variable, which would disable the limit.
 */
function resolveLimit(
  name: string,
  value: number | undefined,
  defaultValue: number,
  maximum = MAX_INT32,
): number {
  if (value === undefined) return defaultValue;
  if (value >= 1) return Math.min(Math.floor(value), maximum);
  throw new RangeError(`serve: ${name} is ${value}. Give a number of at least 1, or leave it out.`);
}
