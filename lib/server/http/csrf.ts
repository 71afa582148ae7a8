import type { IncomingMessage } from "node:http";
import { HttpError } from "../error-format";

/** A page of another origin cannot send any of these without a CORS preflight. */
const PREFLIGHT_HEADERS = [
  "graphql-require-preflight",
  "apollo-require-preflight",
  "x-apollo-operation-name",
];

/**
 * Prevents cross-site request forgery: throws unless a header of the request forces a preflight.
 */
export function requirePreflightHeader(req: IncomingMessage): void {
  if (PREFLIGHT_HEADERS.some((name) => req.headers[name])) return;
  const advice = `Send the header "${PREFLIGHT_HEADERS[0]}: true".`;
  throw new HttpError(400, `This request could be a cross-site request forgery. ${advice}`);
}
