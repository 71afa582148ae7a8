import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { ApolloServer, HeaderMap } from "@apollo/server";
import { renderGraphiQL } from "@graphql-yoga/render-graphiql";
import type { GraphQLSchema } from "graphql";

const HOST = "127.0.0.1";
const PATH = "/graphql";
const MAX_BODY_BYTES = 1024 * 1024;

export interface RunningServer {
  url: string;
  stop: () => Promise<void>;
}

export interface ServeOptions {
  port: number;
  defaultQuery: string;
  context: (request: IncomingMessage) => object;
}

/** Serves the schema from Apollo Server, and to browsers a GraphiQL that needs no network. */
export async function serve(
  schema: GraphQLSchema,
  { port, defaultQuery, context }: ServeOptions,
): Promise<RunningServer> {
  // Yoga's welcome text is an `initialQuery`, which would hide both `defaultQuery` and what the visitor last typed.
  const graphiql = { title: "Fresnel", endpoint: PATH, defaultQuery, initialQuery: null };
  const html = renderGraphiQL(graphiql);
  const apollo = new ApolloServer({
    schema,
    introspection: true,
    includeStacktraceInErrorResponses: false,
    stopOnTerminationSignals: false,
    plugins: [{ serverWillStart: async () => ({ renderLandingPage: async () => ({ html }) }) }],
  });
  await apollo.start();

  const server = createServer((request, response) => {
    respond(apollo, request, response, context).catch(() => response.destroy());
  });
  await once(server.listen(port, HOST), "listening");

  return {
    url: `http://${HOST}:${(server.address() as AddressInfo).port}${PATH}`,
    async stop(): Promise<void> {
      server.close();
      server.closeAllConnections();
      await apollo.stop();
    },
  };
}

async function respond(
  apollo: ApolloServer,
  request: IncomingMessage,
  response: ServerResponse,
  context: ServeOptions["context"],
): Promise<void> {
  const { pathname, search } = new URL(request.url ?? "/", `http://${HOST}`);
  if (pathname === "/") return void response.writeHead(302, { location: PATH }).end();
  if (pathname !== PATH) return refuse(response, 404, `The API is at ${PATH}.`);

  const text = await readBody(request);
  if (text === undefined) return refuse(response, 413, `The body is larger than ${MAX_BODY_BYTES} bytes.`);
  let body: unknown;
  try {
    body = text === "" ? undefined : JSON.parse(text);
  } catch {
    return refuse(response, 400, "The body is not valid JSON.");
  }

  const headers = new HeaderMap(Object.entries(request.headers).map(([name, value]) => [name, String(value)]));
  const result = await apollo.executeHTTPGraphQLRequest({
    httpGraphQLRequest: { method: request.method ?? "GET", headers, search, body },
    context: async () => context(request),
  });
  response.writeHead(result.status ?? 200, Object.fromEntries(result.headers));
  if (result.body.kind === "complete") response.write(result.body.string);
  else for await (const chunk of result.body.asyncIterator) response.write(chunk);
  response.end();
}

/** The body, or undefined if it is too large. It is read to its end either way, so that the client gets an answer. */
async function readBody(request: IncomingMessage): Promise<string | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  return size <= MAX_BODY_BYTES ? Buffer.concat(chunks).toString() : undefined;
}

function refuse(response: ServerResponse, status: number, message: string): void {
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify({ errors: [{ message }] }));
}
