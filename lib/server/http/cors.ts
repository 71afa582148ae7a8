import type { IncomingMessage, ServerResponse } from "node:http";
import type { CorsOptions } from "../serve-options";

/** Decides which other origins may call the API, and sets the CORS headers of responses. */
export class Cors {
  readonly allowsCredentials: boolean;
  readonly allowsOrigin: (origin: string) => boolean;

  constructor(private readonly options: CorsOptions) {
    const { origin: allowed, credentials = false } = options;
    this.allowsCredentials = credentials;
    if (typeof allowed === "function") {
      this.allowsOrigin = (origin): boolean => allowed(origin) === true;
      return;
    }

    const allowedOrigins: unknown[] = Array.isArray(allowed) ? [...allowed] : [allowed];
    const allowsAll = allowedOrigins.includes("*");
    if (allowsAll && credentials) {
      throw new Error(
        'serve: cors.origin "*" with credentials lets any site act as your users. List the origins.',
      );
    }
    this.allowsOrigin = (origin): boolean => allowsAll || allowedOrigins.includes(origin);
  }

  /** Sets the CORS headers of the response to any request, including a preflight. */
  setHeaders(req: IncomingMessage, res: ServerResponse): void {
    const { exposedHeaders } = this.options;
    const { origin } = req.headers;
    const isPreflight = req.method === "OPTIONS";
    res.setHeader("vary", isPreflight ? "origin, access-control-request-headers" : "origin");
    if (origin === undefined || !this.allowsOrigin(origin)) return;

    res.setHeader("access-control-allow-origin", origin);
    if (this.allowsCredentials) res.setHeader("access-control-allow-credentials", "true");
    if (exposedHeaders) res.setHeader("access-control-expose-headers", exposedHeaders.join(", "));
    if (isPreflight) this.setPreflightHeaders(req, res);
  }

  private setPreflightHeaders(req: IncomingMessage, res: ServerResponse): void {
    const { allowedHeaders, maxAge = 600 } = this.options;
    const headerNames = allowedHeaders?.join(", ") ?? req.headers["access-control-request-headers"];
    if (headerNames) res.setHeader("access-control-allow-headers", headerNames);
    res.setHeader("access-control-allow-methods", "GET, POST");
    res.setHeader("access-control-max-age", maxAge);
  }
}
