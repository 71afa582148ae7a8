import { setTimeout } from "node:timers/promises";
import { serve, type ServeOptions, type Server } from "fresnel-graphql/apollo";
import type { GraphQLSchema } from "graphql";

export interface Answer {
  status: number;
  headers: Headers;
  body: any;
}

export interface TestServer extends Server {
  /** What the server handed to `onError`. */
  reported: unknown[];
  post(body: unknown, headers?: Record<string, string>): Promise<Answer>;
}

export async function answerOf(pending: Promise<Response>): Promise<Answer> {
  const response = await pending;
  return { status: response.status, headers: response.headers, body: JSON.parse(await response.text()) };
}

/** Gives a way to start servers, each of which is stopped after its test. */
export function useServers(api: { readonly schema: GraphQLSchema }) {
  const running: Server[] = [];
  afterEach(() => Promise.all(running.splice(0).map(({ stop }) => stop())));
  return async (options: Partial<ServeOptions> = {}, schema = api.schema): Promise<TestServer> => {
    const reported: unknown[] = [];
    const server = await serve(schema, { port: 0, onError: (error) => reported.push(error), ...options });
    running.push(server);
    const post: TestServer["post"] = (body, headers) =>
      answerOf(
        fetch(server.url, {
          method: "POST",
          headers: { "content-type": "application/json", ...headers },
          body: JSON.stringify(typeof body === "string" ? { query: body } : body),
        }),
      );
    return { ...server, reported, post };
  };
}

/** Waits for a condition. The test's own timeout ends the wait. */
export async function until(holds: () => unknown): Promise<void> {
  for (let tries = 0; !(await holds()); tries++) {
    if (tries > 2000) throw new Error(`Never came true: ${String(holds)}`);
    await setTimeout(10);
  }
}
