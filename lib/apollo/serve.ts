import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type * as Apollo from "@apollo/server";
import type { GraphQLSchema } from "graphql";
import { requirePeer } from "../errors/optional-peer";
import { type ApolloOptions, createApolloServer } from "./create-apollo-server";

/** Options of `serve`. */
export interface ServeOptions<C extends object = object> {
  /** 0 takes a free port. */
  port: number;
  /** Defaults to `127.0.0.1`. */
  host?: string;
  /** Makes each request's context. */
  context?: (request: { req: IncomingMessage }) => C | Promise<C>;
  apollo?: ApolloOptions<C>;
}

/** A running server. */
export interface Server {
  readonly url: string;
  stop(this: void): Promise<void>;
}

const MAX_BODY_BYTES = 1_000_000;

/**
 * Serves a schema at `/graphql`, straight on `node:http`.
 *
 * @example
 * const { url, stop } = await serve(schema, { port: 4000 });
 */
export async function serve<C extends object = object>(
  schema: GraphQLSchema,
  options: ServeOptions<C>,
): Promise<Server> {
  const { HeaderMap } = requirePeer<typeof Apollo>("@apollo/server", "fresnel-graphql/apollo");
  const { port, host = "127.0.0.1", context = (): C => ({}) as C } = options;
  const apollo = createApolloServer<C>(schema, { stopOnTerminationSignals: false, ...options.apollo });
  await apollo.start();

  const respond = async (req: IncomingMessage, res: ServerResponse, text: string): Promise<void> => {
    const [path, search = ""] = (req.url ?? "").split("?", 2);
    if (path !== "/graphql") return void res.writeHead(404).end();
    const headers = new HeaderMap();
    for (const [name, value] of Object.entries(req.headers)) headers.set(name, String(value));
    const response = await apollo.executeHTTPGraphQLRequest({
      httpGraphQLRequest: {
        method: req.method ?? "GET",
        headers,
        search,
        body: text ? (JSON.parse(text) as unknown) : undefined,
      },
      context: async () => context({ req }),
    });
    for (const [name, value] of response.headers) res.setHeader(name, value);
    res.statusCode = response.status ?? 200;
    res.end(response.body.kind === "complete" ? response.body.string : undefined);
  };
  const server = createServer((req, res) => {
    const chunks: Buffer[] = [];
    let size = 0;
    req.on("data", (chunk: Buffer) => ((size += chunk.length) > MAX_BODY_BYTES ? req.destroy() : chunks.push(chunk)));
    req.on("end", () => void respond(req, res, Buffer.concat(chunks).toString()).catch(() => res.writeHead(400).end()));
  });
  await once(server.listen(port, host), "listening");
  return {
    url: `http://${host}:${(server.address() as AddressInfo).port}/graphql`,
    async stop(): Promise<void> {
      await once(server.close(), "close");
      await apollo.stop();
    },
  };
}
