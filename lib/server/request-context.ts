import { type ErrorReporter, maskError } from "../errors/mask-error";
import type { ContextRequest } from "./serve-options";

/** Creates the context of a request, or rejects with an error that is safe for the client. */
export type ContextFactory = (request: ContextRequest) => Promise<object>;

/** Wraps the app's `context` option, to add the client's address as `ip` and to mask errors. */
export function createContextFactory(
  createAppContext: ((request: ContextRequest) => object | Promise<object>) | undefined,
  onError: ErrorReporter,
): ContextFactory {
  if (!createAppContext) {
    return ({ req }) => Promise.resolve({ ip: req.socket.remoteAddress });
  }
  return async (request) => {
    // Read before the `await`, because a socket has no remote address once it has closed.
    const ip = request.req.socket.remoteAddress;
    try {
      const appContext = await createAppContext(request);
      return copyWithAddress(appContext, ip);
    } catch (error) {
      throw maskError(error, onError);
    }
  };
}

/**
 * Copies the context, and adds `ip` unless it has one. The copy is needed because the app may
 * return the same object for all requests, while the state of an operation is keyed by its context.
 */
function copyWithAddress(appContext: object | undefined, ip: string | undefined): object {
  const context: { ip?: unknown; req?: { ip?: unknown } } = appContext ?? {};
  const prototype = Object.getPrototypeOf(context) as object | null;
  const copy = Object.create(prototype) as object;
  Object.assign(copy, context);
  if ("ip" in copy) return copy;
  return Object.assign(copy, { ip: context.req?.ip ?? ip });
}
