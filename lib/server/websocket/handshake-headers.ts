import type { IncomingHttpHeaders, IncomingMessage } from "node:http";

type Header = [name: string, value: string];

/** The headers that only a browser or a proxy may set, and `connectionParams` may not. */
const RESERVED_HEADERS = /^(?:host|origin|forwarded|x-forwarded-.*|x-real-ip|sec-.*)$/;

/** The HTTP request that opened a WebSocket. */
export interface Handshake {
  readonly req: IncomingMessage;
  /**
   * Whether `context` may see the request's `cookie` and `authorization` headers. Browsers attach
   * cookies whichever page opens the socket, so this is true only for a trusted origin.
   */
  readonly allowsCredentials: boolean;
}

/**
 * Creates the `req` that `context` gets on a socket: the handshake, with the headers from
 * `connectionParams`. Clients send them there because a browser cannot set headers on a WebSocket.
 * Of these, only `authorization` replaces a header of the handshake.
 */
export function mergeHandshakeHeaders(
  handshake: Handshake,
  connectionParams: Readonly<Record<string, unknown>>,
): IncomingMessage {
  const handshakeHeaders: IncomingHttpHeaders = { ...handshake.req.headers };
  if (!handshake.allowsCredentials) {
    delete handshakeHeaders.cookie;
    delete handshakeHeaders.authorization;
  }

  const nestedHeaders = toHeaders(connectionParams.headers);
  const addedHeaders = nestedHeaders.filter(([name]) => !RESERVED_HEADERS.test(name));
  // A client may send `connectionParams.authorization` or `connectionParams.headers.authorization`.
  const candidates = [...addedHeaders, ...toHeaders(connectionParams)];
  const authorization = candidates.filter(([name]) => name === "authorization");

  const headers = {
    ...Object.fromEntries(addedHeaders),
    ...handshakeHeaders,
    ...Object.fromEntries(authorization),
  };
  return Object.create(handshake.req, {
    headers: { value: headers, enumerable: true, writable: true },
  }) as IncomingMessage;
}

/** The properties of an object whose values are strings, with their names in lower case. */
function toHeaders(object: unknown): Header[] {
  if (typeof object !== "object" || object === null) return [];
  const headers: Header[] = [];
  for (const [name, value] of Object.entries(object)) {
    if (typeof value === "string") headers.push([name.toLowerCase(), value]);
  }
  return headers;
}
