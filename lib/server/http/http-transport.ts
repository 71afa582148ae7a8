import type { IncomingMessage, ServerResponse } from "node:http";
import type * as Apollo from "@apollo/server";
import { maskError, reportSafely } from "../../errors/mask-error";
import { requirePeer } from "../../util/optional-peer";
import { formatOutsideApollo, getHttpStatus, Refusal } from "../error-format";
import { type OperationRunner, RESULT } from "../execution/operation-runner";
import {
  holdMore,
  openClaim,
  weighBody,
  weighPayload,
  weighQueries,
  withClaim,
} from "../request-memory";
import type { RunningWork } from "../running-work";
import { PATH, type Settings } from "../settings";
import { createGraphiql, wantsPage } from "./graphiql";
import { MultipartRequest } from "./multipart";
import { parseBody, readBody } from "./read-body";
import { moveOffHeap, stringifyResult } from "./serialize-result";

/** A page of another origin cannot send any of these without a preflight. */
const PREFLIGHT_HEADERS = [
  "graphql-require-preflight",
  "apollo-require-preflight",
  "x-apollo-operation-name",
];
const JSON_TYPE = /^application\/json\s*(?:;\s*charset="?utf-?8"?\s*)?;?$/i;
const MULTIPART_TYPE = /^multipart\/form-data\s*(?:;|$)/i;
/** An `accept` header that needs no negotiation, and the type that it prefers. */
const PLAIN_ACCEPT = /^(?:\*\/\*$|(application\/(?:graphql-response\+)?json)(?:,|$))/;
const METHODS = "GET, POST, OPTIONS";
/** For how long the rest of a refused body is discarded. Closing at once would keep many clients from the answer. */
const LINGER_MS = 5000;

/** Takes HTTP requests up to the point where Apollo Server can answer them. */
export class HttpTransport {
  private readonly HeaderMap = requirePeer<typeof Apollo>(
    "@apollo/server",
    "fresnel-graphql/apollo",
  ).HeaderMap;
  private readonly showGraphiql: (res: ServerResponse) => void;

  constructor(
    private readonly settings: Settings,
    private readonly apollo: Apollo.ApolloServer,
    private readonly runner: OperationRunner,
    private readonly work: RunningWork,
  ) {
    this.showGraphiql = createGraphiql(settings);
  }

  /** Never rejects. */
  async handle(req: IncomingMessage, res: ServerResponse): Promise<void> {
    this.work.begin();
    try {
      await this.route(req, res);
    } catch (error) {
      this.refuse(req, res, error);
    }
    if (res.destroyed || res.writableFinished) this.work.end();
    else res.once("close", this.work.end);
  }

  private async route(req: IncomingMessage, res: ServerResponse): Promise<void> {
    const { cors, graphiql, maxBodyBytes, contextOf } = this.settings;
    const { url = "", method } = req;
    cors?.apply(req, res);
    if (url !== PATH && !url.startsWith(`${PATH}?`)) {
      if (graphiql && url === "/" && wantsPage(req)) {
        return void res.writeHead(302, { location: PATH }).end();
      }
      throw new Refusal(404, `The API is at ${PATH}.`);
    }
    const type = req.headers["content-type"] ?? "";
    if (method === "POST") {
      if (type !== "application/json" && !JSON_TYPE.test(type)) {
        return this.receiveFiles(req, res, type);
      }
      return this.receiveJson(req, res, await readBody(req, maxBodyBytes));
    }
    if (method !== "GET") {
      res.setHeader("allow", METHODS);
      if (method === "OPTIONS") return void res.writeHead(204).end();
      throw new Refusal(405, "Send operations with GET or POST.");
    }
    if (graphiql && wantsPage(req)) return this.showGraphiql(res);
    if (!JSON_TYPE.test(type)) this.requirePreflight(req);
    return this.answer(req, res, undefined, await contextOf({ req }));
  }

  /** A large body waits for memory before it is parsed, while it is still outside the heap. */
  private async receiveJson(
    req: IncomingMessage,
    res: ServerResponse,
    bytes: Buffer,
  ): Promise<void> {
    const { maxTokens, contextOf } = this.settings;
    const claim = openClaim();
    try {
      await holdMore(claim, weighBody(bytes));
      const body = parseBody(bytes);
      await holdMore(claim, weighQueries(body, maxTokens));
      const context = await contextOf({ req });
      // The results of a batch are all in memory until the last is complete, so its operations count as one request.
      const isShared = claim.isRecorded || Array.isArray(body);
      await this.answerJson(req, res, body, isShared ? withClaim(context, claim) : context);
    } finally {
      claim.leave();
    }
  }

  private async receiveFiles(
    req: IncomingMessage,
    res: ServerResponse,
    type: string,
  ): Promise<void> {
    const { uploads, maxBodyBytes, maxTokens, contextOf, onError } = this.settings;
    if (!uploads || !MULTIPART_TYPE.test(type)) {
      throw new Refusal(415, "The content-type must be application/json, in UTF-8.");
    }
    this.requirePreflight(req);
    // First, so that a client whom `context` turns away puts nothing on the disk.
    const context = await contextOf({ req });
    const claim = openClaim();
    const multipart = new MultipartRequest(req, uploads, maxBodyBytes, claim);
    try {
      const body = await multipart.read();
      await holdMore(claim, weighPayload(body) + weighQueries(body, maxTokens));
      await this.answer(req, res, body, withClaim(context, claim));
    } finally {
      claim.leave();
      await multipart.dispose().catch((error: unknown) => reportSafely(error, onError));
    }
  }

  private requirePreflight({ headers }: IncomingMessage): void {
    if (!this.settings.csrfPrevention || PREFLIGHT_HEADERS.some((name) => headers[name])) return;
    const fix = `Send the header "${PREFLIGHT_HEADERS[0]}: true".`;
    throw new Refusal(400, `This request could be a cross-site request forgery. ${fix}`);
  }

  private async answerJson(
    req: IncomingMessage,
    res: ServerResponse,
    body: unknown,
    context: object,
  ): Promise<void> {
    const { accept = "*/*", "apollo-federation-include-trace": wantsTrace } = req.headers;
    const accepted = wantsTrace ? null : PLAIN_ACCEPT.exec(accept);
    const result = accepted && (await this.runner.repeat(body, context));
    if (!result) return this.answer(req, res, body, context);
    // Apollo Server alone formats errors and picks their status.
    if (result.errors) return this.answer(req, res, body, { [RESULT]: result });
    res.setHeader("content-type", `${accepted[1] ?? "application/json"}; charset=utf-8`);
    this.send(res, 200, stringifyResult(this.settings, result));
  }

  private async answer(
    req: IncomingMessage,
    res: ServerResponse,
    body: unknown,
    context: object,
  ): Promise<void> {
    const { maxBatch } = this.settings;
    if (Array.isArray(body) && maxBatch > 0 && body.length > maxBatch) {
      throw new Refusal(
        413,
        `The batch has ${body.length} operations, and at most ${maxBatch} are allowed.`,
      );
    }
    const headers = new this.HeaderMap();
    for (const name in req.headers) headers.set(name, String(req.headers[name]));
    const response = await this.apollo.executeHTTPGraphQLRequest({
      httpGraphQLRequest: {
        method: req.method!,
        headers,
        search: req.url!.slice(PATH.length),
        body,
      },
      context: () => Promise.resolve(context),
    });
    for (const [name, value] of response.headers) res.appendHeader(name, value);
    // The answer depends on who asks, and a shared cache may keep a GET that does not say so.
    if (req.method === "GET" && !res.hasHeader("cache-control")) {
      res.setHeader("cache-control", "no-store");
    }
    this.send(
      res,
      response.status ?? 200,
      response.body.kind === "complete" ? response.body.string : "",
    );
  }

  private refuse(req: IncomingMessage, res: ServerResponse, cause: unknown): void {
    const { formatError, onError } = this.settings;
    const error = maskError(cause, onError);
    try {
      const { headers } = (error.extensions.http ?? {}) as { headers?: Iterable<[string, string]> };
      for (const [name, value] of headers ?? []) res.setHeader(name, value);
      res.setHeader("content-type", "application/json; charset=utf-8");
      this.send(
        res,
        getHttpStatus(error),
        JSON.stringify({ errors: [formatOutsideApollo(formatError, error)] }),
      );
    } catch (failure) {
      reportSafely(failure, onError);
      res.destroy();
    }
    if (req.complete || req.destroyed) return;
    req.resume();
    setTimeout(() => req.complete || req.socket.destroy(), LINGER_MS).unref();
  }

  private send(res: ServerResponse, status: number, text: string): void {
    if (this.work.isStopping) res.setHeader("connection", "close");
    res.statusCode = status;
    res.end(moveOffHeap(text));
  }
}
