import type { IncomingMessage, ServerResponse } from "node:http";
import type * as Apollo from "@apollo/server";
import { maskError, reportSafely } from "../../errors/mask-error";
import { requirePeer } from "../../util/optional-peer";
import { formatOutsideApollo, getHttpStatus, HttpError } from "../error-format";
import { FINISHED_RESULT, type OperationRunner } from "../execution/operation-runner";
import {
  attachClaim,
  estimateBodyMemory,
  estimatePayloadMemory,
  estimateQueriesMemory,
  openClaim,
  reserveRequestMemory,
} from "../request-memory";
import type { RunningWork } from "../running-work";
import { PATH, type Settings } from "../settings";
import { requirePreflightHeader } from "./csrf";
import { createGraphiqlHandler, isPageRequest } from "./graphiql";
import { MultipartRequest } from "./multipart";
import { parseBody, readBody } from "./read-body";
import { moveOffHeap, stringifyResult } from "./serialize-result";

const JSON_TYPE = /^application\/json\s*(?:;\s*charset="?utf-?8"?\s*)?;?$/i;
const MULTIPART_TYPE = /^multipart\/form-data\s*(?:;|$)/i;
/** Matches an `accept` header that needs no negotiation, and captures the type that it prefers. */
const SIMPLE_ACCEPT = /^(?:\*\/\*$|(application\/(?:graphql-response\+)?json)(?:,|$))/;
const ALLOWED_METHODS = "GET, POST, OPTIONS";
/** For how long the rest of a rejected body is read and discarded before the connection closes. */
const LINGER_MS = 5000;

/**
 * Handles the HTTP requests of `serve`. It routes each one, checks its limits, reads its body and
 * creates its context. Then Apollo Server runs it, unless the `OperationRunner` can do so directly.
 */
export class HttpTransport {
  private readonly HeaderMap: typeof Apollo.HeaderMap;
  private readonly sendGraphiql: (res: ServerResponse) => void;

  constructor(
    private readonly settings: Settings,
    private readonly apollo: Apollo.ApolloServer,
    private readonly runner: OperationRunner,
    private readonly work: RunningWork,
  ) {
    const { HeaderMap } = requirePeer<typeof Apollo>("@apollo/server", "fresnel-graphql/apollo");
    this.HeaderMap = HeaderMap;
    this.sendGraphiql = createGraphiqlHandler(settings);
  }

  /** Responds to one request. Never rejects. */
  async handle(req: IncomingMessage, res: ServerResponse): Promise<void> {
    this.work.begin();
    try {
      await this.dispatch(req, res);
    } catch (error) {
      this.sendError(res, error);
      discardRemainingBody(req);
    }
    if (res.destroyed || res.writableFinished) {
      this.work.end();
    } else {
      res.once("close", this.work.end);
    }
  }

  private dispatch(req: IncomingMessage, res: ServerResponse): Promise<void> | void {
    const { cors, csrfPrevention, graphiql, createContext } = this.settings;
    const { url = "", method } = req;
    cors?.setHeaders(req, res);

    const isEndpoint = url === PATH || url.startsWith(`${PATH}?`);
    if (!isEndpoint) return this.handleOtherPath(req, res);

    const contentType = req.headers["content-type"] ?? "";
    if (method === "POST") {
      if (!isJsonType(contentType)) return this.handleMultipart(req, res, contentType);
      return this.handleJson(req, res);
    }
    if (method !== "GET") return handleOtherMethod(req, res);

    if (graphiql && isPageRequest(req)) return this.sendGraphiql(res);
    if (csrfPrevention && !isJsonType(contentType)) requirePreflightHeader(req);
    const creating = createContext({ req });
    return creating.then((context) => this.respondThroughApollo(req, res, undefined, context));
  }

  /** Redirects a browser from the root to GraphiQL. Anything else is not found. */
  private handleOtherPath(req: IncomingMessage, res: ServerResponse): void {
    const shouldRedirect =
      this.settings.graphiql !== undefined && req.url === "/" && isPageRequest(req);
    if (!shouldRedirect) throw new HttpError(404, `The API is at ${PATH}.`);
    res.writeHead(302, { location: PATH }).end();
  }

  private async handleJson(req: IncomingMessage, res: ServerResponse): Promise<void> {
    const { maxBodyBytes, maxTokens, createContext } = this.settings;
    const bytes = await readBody(req, maxBodyBytes);
    const claim = openClaim();
    try {
      // A large body waits for memory before it is parsed, while it is still outside the heap.
      const reservingBody = reserveRequestMemory(claim, estimateBodyMemory(bytes));
      if (reservingBody) await reservingBody;
      const body = parseBody(bytes);
      const reservingQueries = reserveRequestMemory(claim, estimateQueriesMemory(body, maxTokens));
      if (reservingQueries) await reservingQueries;
      const context = await createContext({ req });
      // The results of a batch all stay in memory until the last is complete, so its operations
      // count as one request.
      if (claim.needsReservation || Array.isArray(body)) attachClaim(context, claim);
      await this.respondToJson(req, res, body, context);
    } finally {
      claim.leave();
    }
  }

  private async handleMultipart(
    req: IncomingMessage,
    res: ServerResponse,
    contentType: string,
  ): Promise<void> {
    const { uploads, csrfPrevention, maxBodyBytes, maxTokens, createContext, onError } =
      this.settings;
    if (!uploads || !MULTIPART_TYPE.test(contentType)) {
      throw new HttpError(415, "The content-type must be application/json, in UTF-8.");
    }
    if (csrfPrevention) requirePreflightHeader(req);
    // The context comes first, so that a client that it rejects cannot write anything to disk.
    const context = await createContext({ req });
    const claim = openClaim();
    const multipart = new MultipartRequest(req, uploads, maxBodyBytes, claim);
    try {
      const body = await multipart.read();
      const neededBytes = estimatePayloadMemory(body) + estimateQueriesMemory(body, maxTokens);
      await reserveRequestMemory(claim, neededBytes);
      attachClaim(context, claim);
      await this.respondThroughApollo(req, res, body, context);
    } finally {
      claim.leave();
      await multipart.dispose().catch((error: unknown) => reportSafely(error, onError));
    }
  }

  /** Runs a repeated document without Apollo Server if possible, and anything else through it. */
  private async respondToJson(
    req: IncomingMessage,
    res: ServerResponse,
    body: unknown,
    context: object,
  ): Promise<void> {
    const responseType = findDirectResponseType(req);
    if (responseType === undefined) return this.respondThroughApollo(req, res, body, context);

    const result = await this.runner.tryRunRepeat(body, context);
    if (!result) return this.respondThroughApollo(req, res, body, context);
    if (result.errors) {
      // Only Apollo Server formats the errors of a result, and chooses the status for them.
      return this.respondThroughApollo(req, res, body, { [FINISHED_RESULT]: result });
    }
    res.setHeader("content-type", `${responseType}; charset=utf-8`);
    this.send(res, 200, stringifyResult(this.settings, result));
  }

  private async respondThroughApollo(
    req: IncomingMessage,
    res: ServerResponse,
    body: unknown,
    context: object,
  ): Promise<void> {
    checkBatchSize(body, this.settings.maxBatchSize);
    const headers = new this.HeaderMap();
    for (const name in req.headers) headers.set(name, String(req.headers[name]));
    const search = req.url!.slice(PATH.length);
    const response = await this.apollo.executeHTTPGraphQLRequest({
      httpGraphQLRequest: { method: req.method!, headers, search, body },
      context: () => Promise.resolve(context),
    });

    for (const [name, value] of response.headers) res.appendHeader(name, value);
    // The response depends on the user, and a shared cache may store a GET unless told not to.
    if (req.method === "GET" && !res.hasHeader("cache-control")) {
      res.setHeader("cache-control", "no-store");
    }
    const text = response.body.kind === "complete" ? response.body.string : "";
    this.send(res, response.status ?? 200, text);
  }

  private sendError(res: ServerResponse, cause: unknown): void {
    const { formatError, onError } = this.settings;
    const error = maskError(cause, onError);
    try {
      const http = error.extensions.http as { headers?: Iterable<[string, string]> } | undefined;
      for (const [name, value] of http?.headers ?? []) res.setHeader(name, value);
      res.setHeader("content-type", "application/json; charset=utf-8");
      const status = getHttpStatus(error);
      const errors = [formatOutsideApollo(formatError, error)];
      this.send(res, status, JSON.stringify({ errors }));
    } catch (failure) {
      reportSafely(failure, onError);
      res.destroy();
    }
  }

  private send(res: ServerResponse, status: number, text: string): void {
    if (this.work.isStopping) res.setHeader("connection", "close");
    res.statusCode = status;
    res.end(moveOffHeap(text));
  }
}

function isJsonType(contentType: string): boolean {
  return contentType === "application/json" || JSON_TYPE.test(contentType);
}

/** Responds to OPTIONS, and rejects the other methods that cannot carry an operation. */
function handleOtherMethod(req: IncomingMessage, res: ServerResponse): void {
  res.setHeader("allow", ALLOWED_METHODS);
  if (req.method !== "OPTIONS") throw new HttpError(405, "Send operations with GET or POST.");
  res.writeHead(204).end();
}

/**
 * The media type of a response that bypasses Apollo Server. It is `undefined` if the request needs
 * Apollo Server, for a federated trace or for content negotiation.
 */
function findDirectResponseType(req: IncomingMessage): string | undefined {
  if (req.headers["apollo-federation-include-trace"]) return undefined;
  const match = SIMPLE_ACCEPT.exec(req.headers.accept ?? "*/*");
  if (!match) return undefined;
  return match[1] ?? "application/json";
}

/** If batching is off, Apollo Server rejects a batch itself. */
function checkBatchSize(body: unknown, maxBatchSize: number): void {
  if (!Array.isArray(body) || maxBatchSize === 0) return;
  if (body.length > maxBatchSize) {
    throw new HttpError(
      413,
      `The batch has ${body.length} operations, and at most ${maxBatchSize} are allowed.`,
    );
  }
}

/**
 * Reads the rest of a rejected body for a limited time. If the connection closed at once, many
 * clients would not receive the response.
 */
function discardRemainingBody(req: IncomingMessage): void {
  if (req.complete || req.destroyed) return;
  req.resume();
  const timer = setTimeout(() => {
    if (!req.complete) req.socket.destroy();
  }, LINGER_MS);
  timer.unref();
}
