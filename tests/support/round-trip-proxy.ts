import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

/** A TCP proxy in front of a test's database, which counts how often its clients wait for the server. */
export class RoundTripProxy {
  private readonly server = createServer((client) => this.forward(client));
  private target!: URL;
  private roundTrips = 0;

  /** Returns the URL by which to reach the database through the proxy. */
  async start(url: string): Promise<string> {
    this.target = new URL(url);
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    const proxied = new URL(url);
    proxied.hostname = "127.0.0.1";
    proxied.port = String((this.server.address() as AddressInfo).port);
    proxied.searchParams.delete("host");
    return proxied.href;
  }

  /** Call it once the clients have closed their connections. */
  async stop(): Promise<void> {
    await once(this.server.close(), "close");
  }

  /** Counts the round trips on all connections, including those that it takes to open one. */
  async count(action: () => Promise<unknown>): Promise<number> {
    const before = this.roundTrips;
    await action();
    return this.roundTrips - before;
  }

  private forward(client: Socket): void {
    const host = this.target.searchParams.get("host") ?? this.target.hostname;
    const port = Number(this.target.port || 5432);
    const server = host.startsWith("/") ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);

    // A round trip begins whenever the client sends something after the server has.
    let hasServerSpoken = true;
    client.on("data", () => {
      if (hasServerSpoken) this.roundTrips++;
      hasServerSpoken = false;
    });
    server.on("data", () => (hasServerSpoken = true));

    for (const [from, to] of [
      [client, server],
      [server, client],
    ]) {
      from.setNoDelay().pipe(to);
      from.on("error", () => to.destroy());
    }
  }
}
