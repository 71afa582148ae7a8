import { IncomingMessage, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import type * as Ws from "ws";
import { reportSafely } from "../../errors/mask-error";
import { requirePeer } from "../../util/optional-peer";
import { PATH } from "../settings";
import { loadGraphqlWs, SocketConnection, type SocketServices } from "./socket-connection";

const HEARTBEAT_MS = 30_000;
/** How long `stop` waits for clients to complete the closing handshake. */
const CLOSE_TIMEOUT_MS = 1000;
/** The WebSocket close code for a server that is stopping. */
const GOING_AWAY = 1001;

/** Accepts WebSockets, drops the unresponsive ones, and closes all when the server stops. */
export class SocketTransport {
  private readonly server: Ws.WebSocketServer;

  constructor(private readonly services: SocketServices) {
    const { WebSocketServer } = requirePeer<typeof Ws>("ws", "A schema with subscriptions");
    const { handleProtocols } = loadGraphqlWs();
    this.server = new WebSocketServer({
      noServer: true,
      maxPayload: services.settings.maxBodyBytes,
      handleProtocols,
    });
  }

  /** Handles the HTTP server's "upgrade" event. */
  upgrade(req: IncomingMessage, stream: Duplex, head: Buffer): void {
    const { settings, work } = this.services;
    const { origin } = req.headers;
    try {
      const path = req.url?.split("?", 1)[0];
      if (path !== PATH) return rejectUpgrade(stream, 404);
      if (work.isStopping) return rejectUpgrade(stream, 503);

      let allowsCredentials = true;
      // Browsers apply no same-origin policy to WebSockets. They only send the page's origin, which
      // the server has to check.
      if (origin !== undefined && !isSameOrigin(origin, req)) {
        if (!settings.cors?.allowsOrigin(origin)) return rejectUpgrade(stream, 403);
        allowsCredentials = settings.cors.allowsCredentials;
      }

      this.server.handleUpgrade(req, stream, head, (socket) => {
        this.terminateWhenUnresponsive(socket);
        const connection = new SocketConnection(this.services, socket, { req, allowsCredentials });
        connection.listen();
      });
    } catch (error) {
      reportSafely(error, settings.onError);
      rejectUpgrade(stream, 500);
    }
  }

  /** Closes all sockets, and terminates those whose clients do not respond in time. */
  async close(): Promise<void> {
    const { clients } = this.server;
    const timer = setTimeout(() => {
      for (const socket of clients) socket.terminate();
    }, CLOSE_TIMEOUT_MS);
    for (const socket of clients) socket.close(GOING_AWAY, "The server is stopping.");
    await new Promise((resolve) => this.server.close(resolve));
    clearTimeout(timer);
  }

  private terminateWhenUnresponsive(socket: Ws.WebSocket): void {
    let hasAnswered = true;
    const heartbeat = setInterval(() => {
      if (!hasAnswered) {
        socket.terminate();
        return;
      }
      hasAnswered = false;
      socket.ping();
    }, HEARTBEAT_MS);
    heartbeat.unref();

    socket.on("pong", () => {
      hasAnswered = true;
    });
    // ws queues a pong for every ping, even if the client reads none of them.
    socket.on("ping", () => {
      if (socket.bufferedAmount > this.services.limits.maxBufferedBytes) socket.terminate();
    });
    socket.once("close", () => clearInterval(heartbeat));
  }
}

/**
 * A request that counts as an upgrade only if it asks for a WebSocket. Once a server has an
 * "upgrade" listener, Node sends it every request with an `upgrade` header, and skips the HTTP
 * handler. But some clients, such as Java's, use that header to offer HTTP/2 with an ordinary POST,
 * which needs an ordinary response.
 */
export class UpgradableRequest extends IncomingMessage {
  declare private offersUpgrade: boolean | null;

  get upgrade(): boolean {
    return this.offersUpgrade === true && this.headers.upgrade?.toLowerCase() === "websocket";
  }

  set upgrade(value: boolean | null) {
    this.offersUpgrade = value;
  }
}

function isSameOrigin(origin: string, req: IncomingMessage): boolean {
  if (!URL.canParse(origin)) return false;
  return new URL(origin).host === req.headers.host?.toLowerCase();
}

function rejectUpgrade(stream: Duplex, status: number): void {
  stream.on("error", () => stream.destroy());
  const statusLine = `HTTP/1.1 ${status} ${STATUS_CODES[status]}`;
  const response = `${statusLine}\r\nconnection: close\r\ncontent-length: 0\r\n\r\n`;
  stream.end(response, () => stream.destroy());
}
