import { IncomingMessage, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import type * as Ws from "ws";
import { reportSafely } from "../../errors/mask-error";
import { requirePeer } from "../../util/optional-peer";
import { PATH } from "../settings";
import { loadProtocol, SocketConnection, type SocketServices } from "./socket-connection";

const HEARTBEAT_MS = 30_000;
/** How long `stop` waits for clients to answer the closing handshake. */
const CLOSING_MS = 1000;
const GOING_AWAY = 1001;

/**
 * Node takes every request with an `upgrade` header away from HTTP once anything listens for upgrades. Some clients,
 * such as Java's, offer HTTP/2 in that way with an ordinary POST, which must be answered as it is.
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

/** Accepts WebSockets, drops the dead ones, and closes all when the server stops. */
export class SocketTransport {
  private readonly server: Ws.WebSocketServer;

  constructor(private readonly services: SocketServices) {
    const { WebSocketServer } = requirePeer<typeof Ws>("ws", "A schema with subscriptions");
    const { handleProtocols } = loadProtocol();
    this.server = new WebSocketServer({
      noServer: true,
      maxPayload: services.settings.maxBodyBytes,
      handleProtocols,
    });
  }

  upgrade(req: IncomingMessage, stream: Duplex, head: Buffer): void {
    const { settings, work } = this.services;
    const { origin } = req.headers;
    try {
      if (req.url?.split("?", 1)[0] !== PATH) return refuse(stream, 404);
      if (work.isStopping) return refuse(stream, 503);
      // Browsers apply no same-origin policy to WebSockets. They only say which page is asking.
      const isForeign = origin !== undefined && !isOwnOrigin(origin, req);
      if (isForeign && !settings.cors?.allows(origin)) return refuse(stream, 403);
      this.server.handleUpgrade(req, stream, head, (socket) => {
        this.watch(socket);
        new SocketConnection(
          this.services,
          socket,
          req,
          !isForeign || settings.cors!.hasCredentials,
        ).listen();
      });
    } catch (error) {
      reportSafely(error, settings.onError);
      refuse(stream, 500);
    }
  }

  async close(): Promise<void> {
    const { clients } = this.server;
    const timer = setTimeout(() => clients.forEach((socket) => socket.terminate()), CLOSING_MS);
    for (const socket of clients) socket.close(GOING_AWAY, "The server is stopping.");
    await new Promise((resolve) => this.server.close(resolve));
    clearTimeout(timer);
  }

  private watch(socket: Ws.WebSocket): void {
    let hasAnswered = true;
    const heartbeat = setInterval(() => {
      if (!hasAnswered) return socket.terminate();
      hasAnswered = false;
      socket.ping();
    }, HEARTBEAT_MS).unref();
    socket.on("pong", () => (hasAnswered = true));
    // ws answers every ping, also to a client that reads none of the answers.
    socket.on(
      "ping",
      () => socket.bufferedAmount > this.services.limits.maxBufferedBytes && socket.terminate(),
    );
    socket.once("close", () => clearInterval(heartbeat));
  }
}

function isOwnOrigin(origin: string, { headers }: IncomingMessage): boolean {
  return URL.canParse(origin) && new URL(origin).host === headers.host?.toLowerCase();
}

function refuse(stream: Duplex, status: number): void {
  stream.on("error", () => stream.destroy());
  const response = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-length: 0\r\n\r\n`;
  stream.end(response, () => stream.destroy());
}
