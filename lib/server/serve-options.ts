import type { IncomingMessage } from "node:http";
import type { GraphQLFormattedError } from "graphql";
import type { ApolloOptions } from "./apollo/apollo-options";

/** The argument of the `context` option. */
export interface ContextRequest {
  /** On a socket, the handshake, with the headers that `connectionParams` adds. */
  readonly req: IncomingMessage;
  /** What a graphql-ws client sent when it connected. Absent over HTTP. */
  readonly connectionParams?: Readonly<Record<string, unknown>>;
}

/** Which pages of other origins may call the API. */
export interface CorsOptions {
  /** Origins such as `https://app.example.com`, a function that tests one, or `"*"` for all. */
  origin: string | readonly string[] | ((origin: string) => boolean);
  /** Lets those pages send cookies. It cannot be combined with the origin `"*"`. */
  credentials?: boolean;
  /** The headers that they may send. Defaults to any. */
  allowedHeaders?: readonly string[];
  /** The response headers that they may read. */
  exposedHeaders?: readonly string[];
  /** For how many seconds a browser caches the response to a preflight. Defaults to 600. */
  maxAge?: number;
}

/** The limits of one graphql-ws connection. */
export interface SocketOptions {
  /** How many operations may run at once. Defaults to 100. */
  maxOperations?: number;
  /** How many unsent bytes may queue before the client counts as too slow. Defaults to 16 MiB. */
  maxBufferedBytes?: number;
  /** For how many milliseconds a message may wait for the client to read. Defaults to 15,000. */
  sendTimeout?: number;
}

/** The limits of one multipart request. */
export interface UploadOptions {
  /** Defaults to 10 MiB. */
  maxFileBytes?: number;
  /** Defaults to 10. */
  maxFiles?: number;
  /** Where files are stored until their request ends. Defaults to the system's temporary folder. */
  directory?: string;
}

/**
 * The options of Apollo Server that `serve` rejects. It has its own in their place, because
 * Apollo's would not apply to operations on a socket.
 */
export const REPLACED = [
  "allowBatchedHttpRequests",
  "csrfPrevention",
  "formatError",
  "introspection",
  "maxRecursiveSelections",
  "parseOptions",
  "persistedQueries",
] as const;

/** Options of `serve`. */
export interface ServeOptions<C extends object = object> {
  /** The port to listen on. 0 picks a free one. */
  port: number;
  /** Defaults to `127.0.0.1`. */
  host?: string;
  /** Creates the context of each HTTP request, and of each operation on a socket. */
  context?: (request: ContextRequest) => C | Promise<C>;
  /** The largest JSON body or socket message. Defaults to 1 MiB. */
  maxBodyBytes?: number;
  /** The most tokens in a document. Defaults to 10,000. */
  maxTokens?: number;
  /** Accepts an array of operations: up to this many, or up to 10 with `true`. Off by default. */
  batching?: boolean | number;
  /** Automatic persisted queries. On by default, with 10 MiB of documents in memory. */
  persistedQueries?: boolean | { maxBytes?: number };
  /** Lets pages of other origins call the API. Off by default. */
  cors?: CorsOptions;
  /**
   * Rejects GET and multipart requests that a browser would send without a preflight. On by
   * default.
   */
  csrfPrevention?: boolean;
  /** On unless `NODE_ENV` is `production`. Without it, errors suggest no names either. */
  introspection?: boolean;
  /** On unless `NODE_ENV` is `production` or introspection is off. */
  graphiql?: boolean | { title?: string; defaultQuery?: string };
  /** Makes it an error to send a variable that the operation does not declare. */
  rejectUnusedVariables?: boolean;
  /** Lets a request ask for `roots` and `entities`, with `extensions: { normalize: true }`. */
  normalizedResponses?: boolean;
  /** graphql-ws. On when the schema has subscriptions. */
  subscriptions?: false | SocketOptions;
  /** Multipart requests. On when the schema has the scalar `Upload`. */
  uploads?: false | UploadOptions;
  /** For how many milliseconds `stop` waits for running requests. Defaults to 10,000. */
  stopTimeout?: number;
  /** Changes each error before it is sent, over HTTP and on the socket. */
  formatError?: (formatted: GraphQLFormattedError, error: unknown) => GraphQLFormattedError;
  /**
   * Receives the errors that the server itself masks, such as those of `context`. Defaults to
   * `console.error`.
   */
  onError?: (error: unknown) => unknown;
  /**
   * Options for Apollo Server, which handles the HTTP requests. Of these, only `validationRules`
   * also applies on the socket.
   */
  apollo?: Omit<ApolloOptions<C>, (typeof REPLACED)[number]>;
}
