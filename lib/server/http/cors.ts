import type { IncomingMessage, ServerResponse } from "node:http";
import type { CorsOptions } from "../serve-options";

/** Decides which other origins may call the API, and tells their browsers. */
export class Cors {
  readonly hasCredentials: boolean;
  readonly allows: (origin: string) => boolean;

  constructor(private readonly options: CorsOptions) {
    const { origin, credentials = false } = options;
    const listed = typeof origin === "function" ? [] : [origin].flat();
    const isOpen = listed.includes("*");
    if (isOpen && credentials) {
      throw new Error(
        'serve: cors.origin "*" with credentials lets any site act as your users. List the origins.',
      );
    }
    this.hasCredentials = credentials;
    this.allows = (it): boolean =>
      typeof origin === "function" ? origin(it) === true : isOpen || listed.includes(it);
  }

  /** Sets the headers of a response, or of the answer to a preflight. */
  apply({ method, headers }: IncomingMessage, res: ServerResponse): void {
    const { allowedHeaders, exposedHeaders, maxAge = 600 } = this.options;
    const isPreflight = method === "OPTIONS";
    res.setHeader("vary", isPreflight ? "origin, access-control-request-headers" : "origin");
    if (headers.origin === undefined || !this.allows(headers.origin)) return;
    res.setHeader("access-control-allow-origin", headers.origin);
    if (this.hasCredentials) res.setHeader("access-control-allow-credentials", "true");
    if (exposedHeaders) res.setHeader("access-control-expose-headers", exposedHeaders.join(", "));
    if (!isPreflight) return;
    const allowed = allowedHeaders?.join(", ") ?? headers["access-control-request-headers"];
    if (allowed) res.setHeader("access-control-allow-headers", allowed);
    res.setHeader("access-control-allow-methods", "GET, POST");
    res.setHeader("access-control-max-age", maxAge);
  }
}
