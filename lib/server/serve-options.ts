import type { IncomingMessage } from "node:http";
import type { GraphQLFormattedError } from "graphql";
import type { ApolloOptions } from "./apollo/apollo-options";

/** What `context` is called with. */
export interface ContextRequest {
  /** On a socket, the handshake, with the headers that `connectionParams` adds. */
  readonly req: IncomingMessage;
  /** What a graphql-ws client sent when it connected. Absent over HTTP. */
  readonly connectionParams?: Readonly<Record<string, unknown>>;
}

/** Which pages of other origins may call the API. */
export interface CorsOptions {
  /** Origins such as `https://app.example.com`, a test for them, or `"*"` for all. */
  origin: string | readonly string[] | ((origin: string) => boolean);
  /** Lets those pages send cookies. It cannot go with `"*"`. */
  credentials?: boolean;
  /** The headers that they may send. Defaults to any. */
  allowedHeaders?: readonly string[];
  /** The response headers that they may read. */
  exposedHeaders?: readonly string[];
  /** For how many seconds a browser keeps the answer to a preflight. Defaults to 600. */
  maxAge?: number;
}

/** The limits of one graphql-ws connection. */
export interface SocketOptions {
  /** How many operations may run at once. Defaults to 100. */
  maxOperations?: number;
  /** How much may wait to be sent before the client counts as too slow. Defaults to 16 MiB. */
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
  /** Where files wait until their request ends. Defaults to the system's temporary folder. */
  directory?: string;
}

/** Apollo's options that `serve` has its own for, so that they hold on the socket too. */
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
  /** 0 takes a free port. */
  port: number;
  /** Defaults to `127.0.0.1`. */
  host?: string;
  /** Makes the context of each HTTP request, and of each operation on a socket. */
  context?: (request: ContextRequest) => C | Promise<C>;
  /** The largest JSON body or socket message. Defaults to 1 MiB. */
  maxBodyBytes?: number;
  /** The most tokens in a document. Defaults to 10,000. */
  maxTokens?: number;
  /** Accepts an array of operations: `true` up to 10, or a number up to that many. Off by default. */
  batching?: boolean | number;
  /** Automatic persisted queries. On by default, with 10 MiB of documents in memory. */
  persistedQueries?: boolean | { maxBytes?: number };
  /** Off by default. */
  cors?: CorsOptions;
  /** Refuses GET and multipart requests that a browser would send without a preflight. On by default. */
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
  /** Receives the errors that the server itself masks, such as those of `context`. Defaults to `console.error`. */
  onError?: (error: unknown) => unknown;
  /** Passed to Apollo Server, which answers over HTTP. Of these, only `validationRules` apply on the socket. */
  apollo?: Omit<ApolloOptions<C>, (typeof REPLACED)[number]>;
}
