import { once } from "node:events";
import { createServer } from "node:http";
import { type AddressInfo, isIPv6, Server as NetServer } from "node:net";
import type { GraphQLSchema } from "graphql";
import { reportSafely } from "../errors/mask-error";
import { startApollo } from "./apollo/start-apollo";
import { createExecutor } from "./execution/executor";
import { OperationRunner } from "./execution/operation-runner";
import { HttpTransport } from "./http/http-transport";
import { loadMultipartParser } from "./http/multipart";
import { RunningWork } from "./running-work";
import type { ServeOptions } from "./serve-options";
import { PATH, resolveSettings } from "./settings";
import { SocketOperations } from "./websocket/socket-operations";
import { SocketTransport, UpgradableRequest } from "./websocket/socket-transport";

/** A running server. */
export interface Server {
  /** The endpoint. With `ws:` in place of `http:`, it is that of graphql-ws. */
  readonly url: string;
  /** Takes no more connections, lets running requests finish, and closes the sockets. It may be called again. */
  stop(this: void): Promise<void>;
}

/**
 * Serves a schema at `/graphql`, over HTTP and graphql-ws, with uploads and an offline GraphiQL.
 *
 * @example
 * const { url, stop } = await serve(schema, {
 *   port: 4000,
 *   context: async ({ req }) => ({ user: await userOf(req.headers.authorization) }),
 * });
 */
export async function serve<C extends object = object>(
  schema: GraphQLSchema,
  options: ServeOptions<C>,
): Promise<Server> {
  const { port, host = "127.0.0.1" } = options;
  const settings = resolveSettings(schema, options);
  const execute = createExecutor(schema);
  const work = new RunningWork();
  // A missing package should stop the start, and not the first upload.
  if (settings.uploads) loadMultipartParser();
  const sockets =
    settings.socket &&
    new SocketTransport({
      settings,
      limits: settings.socket,
      operations: new SocketOperations(settings, execute),
      work,
    });
  // With APOLLO_KEY, Apollo Server adds a reporting plugin by itself.
  const runner = new OperationRunner(settings, execute, !options.apollo && !process.env.APOLLO_KEY);
  const apollo = await startApollo(settings, runner, options.apollo as ServeOptions["apollo"]);
  const http = new HttpTransport(settings, apollo, runner, work);

  const server = createServer(
    sockets ? { IncomingMessage: UpgradableRequest } : {},
    (req, res) => void http.handle(req, res),
  );
  if (sockets) server.on("upgrade", (req, stream, head) => sockets.upgrade(req, stream, head));
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    await apollo.stop();
    throw error;
  }
  // Such as running out of file descriptors, which would otherwise end the process.
  server.on("error", (error) => reportSafely(error, settings.onError));

  const stop = async (): Promise<void> => {
    // The HTTP server's own `close` would also cut off the responses that are still being sent.
    const closed = new Promise((resolve) => NetServer.prototype.close.call(server, resolve));
    await work.finish(settings.stopTimeout);
    server.close().closeAllConnections();
    await sockets?.close();
    await closed;
    await apollo.stop();
  };
  let stopped: Promise<void> | undefined;
  return {
    url: `http://${isIPv6(host) ? `[${host}]` : host}:${(server.address() as AddressInfo).port}${PATH}`,
    stop: () => (stopped ??= stop()),
  };
}
