import { once } from "node:events";
import { connect, createServer } from "node:net";
import { HOST } from "./server.mjs";

/** A proxy to PostgreSQL that counts Query and Execute messages. It cannot read a connection that uses TLS. */
export async function startStatementCounter(databaseUrl) {
  const { hostname, port } = new URL(databaseUrl);
  let statements = 0;
  const proxy = createServer({ noDelay: true }, (client) => {
    const server = connect({ host: hostname, port: port || 5432, noDelay: true });
    client.pipe(server).pipe(client);
    client.on("error", () => server.destroy());
    server.on("error", () => client.destroy());
    let buffer = Buffer.alloc(0);
    let tag = 0; // The startup message has no tag byte.
    client.on("data", (chunk) => {
      buffer = Buffer.concat([buffer, chunk]);
      while (buffer.length >= tag + 4 && buffer.length >= tag + buffer.readUInt32BE(tag)) {
        if (tag && "QE".includes(String.fromCharCode(buffer[0]))) statements++;
        buffer = buffer.subarray(tag + buffer.readUInt32BE(tag));
        tag = 1;
      }
    });
  }).listen(0, HOST);
  await once(proxy, "listening");

  return {
    url: Object.assign(new URL(databaseUrl), { hostname: HOST, port: proxy.address().port }).href,
    total: () => statements,
    close: () => proxy.close(),
  };
}
