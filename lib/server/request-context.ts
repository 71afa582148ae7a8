import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import { type ErrorReporter, maskError } from "../errors/mask-error";
import type { ContextRequest } from "./serve-options";

/** Makes a context, or rejects with an error that is fit for the client. */
export type ContextFactory = (request: ContextRequest) => Promise<object>;

export function createContextFactory(
  create: ((request: ContextRequest) => object | Promise<object>) | undefined,
  onError: ErrorReporter,
): ContextFactory {
  if (!create) return ({ req }) => Promise.resolve({ ip: req.socket.remoteAddress });
  return async (request) => {
    // A socket forgets its peer when it closes.
    const ip = request.req.socket.remoteAddress;
    try {
      return withAddress(await create(request), ip);
    } catch (error) {
      throw maskError(error, onError);
    }
  };
}

/** A copy, since the app may give one object to all requests, and per-operation state is keyed by the context. */
function withAddress(given: object | undefined, ip: string | undefined): object {
  const context: { ip?: unknown; req?: { ip?: unknown } } = given ?? {};
  const copy = Object.assign(
    Object.create(Object.getPrototypeOf(context) as object | null) as object,
    context,
  );
  if (!("ip" in copy)) return Object.assign(copy, { ip: context.req?.ip ?? ip });
  return copy;
}

/** Only a browser or a proxy may say these. */
const RESERVED = /^(?:host|origin|forwarded|x-forwarded-.*|x-real-ip|sec-.*)$/;

/**
 * The handshake as `context` sees it. A browser cannot set headers on a WebSocket, so clients send them as
 * `connectionParams`. Browsers do attach cookies for any page, which only a trusted origin may use.
 */
export function toContextRequest(
  handshake: IncomingMessage,
  params: Readonly<Record<string, unknown>>,
  hasCredentials: boolean,
): IncomingMessage {
  const own: IncomingHttpHeaders = { ...handshake.headers };
  if (!hasCredentials) {
    delete own.cookie;
    delete own.authorization;
  }
  const added = textEntries(params.headers).filter(([name]) => !RESERVED.test(name));
  const authorization = [...added, ...textEntries(params)].filter(
    ([name]) => name === "authorization",
  );
  const headers = { ...Object.fromEntries(added), ...own, ...Object.fromEntries(authorization) };
  return Object.create(handshake, {
    headers: { value: headers, enumerable: true, writable: true },
  }) as IncomingMessage;
}

function textEntries(value: unknown): [string, string][] {
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([name, text]) =>
    typeof text === "string" ? [[name.toLowerCase(), text]] : [],
  );
}
