import { once } from "node:events";
import { createServer, type Server as HttpServer } from "node:http";
import { type AddressInfo, isIPv6, Server as NetServer } from "node:net";
import type { GraphQLSchema } from "graphql";
import { reportSafely } from "../errors/mask-error";
import { startApollo } from "./apollo/start-apollo";
import { createExecutor, type Executor } from "./execution/executor";
import { OperationRunner } from "./execution/operation-runner";
import { HttpTransport } from "./http/http-transport";
import { loadMultipartParser } from "./http/multipart";
import { RunningWork } from "./running-work";
import type { ServeOptions } from "./serve-options";
import { PATH, resolveSettings, type Settings } from "./settings";
import { SocketOperations } from "./websocket/socket-operations";
import { SocketTransport, UpgradableRequest } from "./websocket/socket-transport";

/** A running server. */
export interface Server {
  /** The URL of the endpoint. For graphql-ws, replace `http:` with `ws:`. */
  readonly url: string;
  /**
   * Stops accepting connections, lets running requests finish, and closes the sockets. It is safe
   * to call more than once.
   */
  stop(this: void): Promise<void>;
}

/**
 * Serves a schema at `/graphql`, over HTTP and graphql-ws, with uploads and an offline GraphiQL.
 *
 * @example
 * const { url, stop } = await serve(schema, {
 *   port: 4000,
 *   context: async ({ req }) => ({ user: await findUser(req.headers.authorization) }),
 * });
 */
export async function serve<C extends object = object>(
  schema: GraphQLSchema,
  options: ServeOptions<C>,
): Promise<Server> {
  const { port, host = "127.0.0.1" } = options;
  const settings = resolveSettings(schema, options);
  // With APOLLO_KEY, Apollo Server adds a reporting plugin by itself.
  const canBypassApollo = !options.apollo && !process.env.APOLLO_KEY;
  const execute = createExecutor(schema, { isReadOnly: canBypassApollo });
  const work = new RunningWork();
  // A missing package should fail at startup, and not at the first upload.
  if (settings.uploads) loadMultipartParser();
  const sockets = createSocketTransport(settings, execute, work);

  const runner = new OperationRunner(settings, execute, { canBypassApollo });
  const apollo = await startApollo(settings, runner, options.apollo as ServeOptions["apollo"]);
  const http = new HttpTransport(settings, apollo, runner, work);

  const server = createHttpServer(http, sockets);
  try {
    server.listen(port, host);
    await once(server, "listening");
  } catch (error) {
    await apollo.stop();
    throw error;
  }
  // Without a listener, an error such as running out of file descriptors would end the process.
  server.on("error", (error) => reportSafely(error, settings.onError));

  async function shutDown(): Promise<void> {
    // The HTTP server's own `close` would also cut off the responses that are still being sent.
    const closed = new Promise((resolve) => NetServer.prototype.close.call(server, resolve));
    await work.drain(settings.stopTimeout);
    server.close();
    server.closeAllConnections();
    await sockets?.close();
    await closed;
    await apollo.stop();
  }

  let stopped: Promise<void> | undefined;
  return {
    url: getEndpointUrl(server, host),
    stop(): Promise<void> {
      stopped ??= shutDown();
      return stopped;
    },
  };
}

function createSocketTransport(
  settings: Settings,
  execute: Executor,
  work: RunningWork,
): SocketTransport | undefined {
  if (!settings.socket) return undefined;
  const operations = new SocketOperations(settings, execute);
  return new SocketTransport({ settings, limits: settings.socket, operations, work });
}

function createHttpServer(http: HttpTransport, sockets: SocketTransport | undefined): HttpServer {
  const options = sockets ? { IncomingMessage: UpgradableRequest } : {};
  const server = createServer(options, (req, res) => {
    void http.handle(req, res);
  });
  if (sockets) {
    server.on("upgrade", (req, stream, head) => sockets.upgrade(req, stream, head));
  }
  return server;
}

function getEndpointUrl(server: HttpServer, host: string): string {
  const hostname = isIPv6(host) ? `[${host}]` : host;
  const { port } = server.address() as AddressInfo;
  return `http://${hostname}:${port}${PATH}`;
}
