import { once } from "node:events";
import type { ServeOptions } from "fresnel-graphql/apollo";
import { createClient } from "graphql-ws";
import { type ClientOptions, WebSocket } from "ws";
import { until, useServers } from "./harness";
import { events, probe, useNotes } from "./notes";

const start = useServers(useNotes());
const listeners = () => events.listenerCount("said");
const open = (url: string, options?: ClientOptions) =>
  new WebSocket(url.replace("http", "ws"), "graphql-transport-ws", options);

/** A client that speaks the protocol by hand, so that it can misbehave. */
async function connect(url: string, params: object = {}, options?: ClientOptions) {
  const socket = open(url, options);
  const received: any[] = [];
  const closed = new Promise((resolve) => socket.on("close", (code, reason) => resolve([code, String(reason)])));
  socket.on("message", (data: Buffer) => received.push(JSON.parse(String(data))));
  const send = (message: object) => socket.send(JSON.stringify(message));
  await once(socket, "open");
  send({ type: "connection_init", payload: params });
  await until(() => received.length > 0);
  const begin = (id: string, query: string, rest = {}) => send({ type: "subscribe", id, payload: { query, ...rest } });
  const ask = async (query: string, rest = {}) => {
    const id = `ask ${received.length}`;
    begin(id, query, rest);
    await until(() => received.some((it) => it.id === id));
    return received.find((it) => it.id === id).payload;
  };
  return { socket, closed, received, send, begin, ask };
}

const headersContext: ServeOptions["context"] = ({ req: { headers } }) => ({
  seen: [headers.authorization, headers["x-team"], headers.cookie, headers["x-forwarded-for"]],
});
const contextOf = async (client: Awaited<ReturnType<typeof connect>>) =>
  JSON.parse((await client.ask("{ context }")).data.context);

afterEach(() => until(() => listeners() === 0));

test("graphql-ws's client gets events, and leaving releases the topic", async () => {
  const client = createClient({ url: (await start()).url.replace("http", "ws"), webSocketImpl: WebSocket });
  const results = client.iterate({ query: 'subscription { said(prefix: "> ") }' });
  const first = results.next();
  await until(() => listeners() === 1);
  events.emit("said", "hello");
  expect((await first).value).toEqual({ data: { said: "> hello" } });
  await results.return?.();
  await until(() => listeners() === 0);
  await client.dispose();
});

test("context runs per operation, and sees connectionParams as headers", async () => {
  const context = jest.fn(headersContext);
  const params = { Authorization: "Bearer a", headers: { "X-Team": "red", "x-forwarded-for": "forged" } };
  const client = await connect((await start({ context })).url, params, { headers: { cookie: "c" } });
  await contextOf(client);
  expect(await contextOf(client)).toEqual({ seen: ["Bearer a", "red", "c", null], ip: "127.0.0.1" });
  expect(context.mock.calls.map(([it]) => it.connectionParams)).toEqual([params, params]);
});

test("a throwing context is masked, and formatError applies", async () => {
  const { url, reported } = await start({
    context: () => Promise.reject(new Error("secret")),
    formatError: (error) => ({ ...error, message: `${error.message}!` }),
  });
  expect(await (await connect(url)).ask("subscription { said }")).toEqual([
    { message: "Internal server error!", extensions: { code: "INTERNAL_SERVER_ERROR" } },
  ]);
  expect(reported).toHaveLength(1);
});

test.each(["unstartable", "broken(late: false)", "broken(late: true)"])(
  "the failure of %s is masked",
  async (field) => {
    const { begin, received, ask } = await connect((await start()).url);
    begin("a", `subscription { ${field} }`);
    await until(() => received.some(({ type }) => type === "error"));
    expect(received.find(({ type }) => type === "error").payload).toMatchObject([{ message: "Internal server error" }]);
    expect(await ask("{ __typename }")).toEqual({ data: { __typename: "Query" } });
  },
);

test("a foreign origin needs CORS, and its cookies need credentials", async () => {
  const foreign = { origin: "https://app.example", headers: { cookie: "c" } };
  const { url } = await start();
  expect((await once(open(url, foreign), "error"))[0].message).toContain("403");
  await connect(url, {}, { origin: new URL(url).origin });
  for (const credentials of [false, true]) {
    const allowing = await start({ context: headersContext, cors: { origin: foreign.origin, credentials } });
    expect((await contextOf(await connect(allowing.url, {}, foreign))).seen[2]).toBe(credentials ? "c" : null);
  }
});

test("the limits and the production settings of HTTP hold", async () => {
  const options = { apollo: { nodeEnv: "production" }, maxTokens: 2000, maxBodyBytes: 50_000 };
  const { url, reported } = await start({ ...options, rejectUnusedVariables: true });
  const { ask, begin, closed } = await connect(url);
  const messageOf = async (query: string, rest = {}) => (await ask(query, rest))[0].message;
  expect(await messageOf("{ __schema { __typename } }")).toContain("introspection has been disabled");
  expect(await messageOf("{ notez }")).toBe('Cannot query field "notez" on type "Query".');
  expect(await messageOf(`{ ${"context ".repeat(2001)} }`)).toContain("2000 tokens");
  expect(await messageOf(`{ ${"context ".repeat(1500)} }`)).toContain("repeats too many");
  expect(await messageOf("{ context }", { variables: { a: 1 } })).toContain("does not use it");
  begin("large", " ".repeat(50_000));
  expect(await closed).toEqual([1009, ""]);
  expect(reported).toEqual([]);
});

test("a socket's operations are capped, and an ended one frees its place", async () => {
  const { begin, ask, send } = await connect((await start({ subscriptions: { maxOperations: 2 } })).url);
  for (const id of ["a", "b"]) begin(id, "subscription { said }");
  await until(() => listeners() === 2);
  expect((await ask("{ context }"))[0].extensions.code).toBe("RATE_LIMITED");
  send({ type: "complete", id: "a" });
  await until(() => listeners() === 1);
  expect(await ask("{ __typename }")).toEqual({ data: { __typename: "Query" } });
});

test("using an id again leaves no subscription behind", async () => {
  const { begin, send, socket } = await connect((await start()).url);
  for (let round = 0; round < 20; round++) {
    send({ type: "complete", id: "a" });
    begin("a", "subscription { said }");
  }
  await until(() => listeners() > 0);
  socket.terminate();
});

test("a client that does not read holds its source back, and is then closed", async () => {
  const { begin, socket, closed } = await connect((await start({ subscriptions: { sendTimeout: 500 } })).url);
  socket.pause();
  begin("a", "subscription { flood }");
  await until(() => probe.pulled > 0 && !probe.isFlooding);
  expect(probe.pulled).toBeLessThan(500);
  socket.resume();
  expect(await closed).toEqual([1013, "The client reads too slowly."]);
});

test("a client is closed once more waits for it than maxBufferedBytes", async () => {
  const subscriptions = { maxBufferedBytes: 1000, sendTimeout: 600_000 };
  const { begin, socket, closed } = await connect((await start({ subscriptions })).url);
  socket.pause();
  const ids = Array.from({ length: 50 }, (_, id) => String(id));
  for (const id of ids) begin(id, "subscription { said }");
  await until(() => listeners() === ids.length);
  events.emit("said", "x".repeat(1_000_000));
  await until(() => listeners() === 0);
  socket.resume();
  expect(await closed).toEqual([1013, "The client reads too slowly."]);
});

test("a client that answers no ping is dropped, and one that does stays", async () => {
  const { url } = await start();
  const intervals = jest.spyOn(globalThis, "setInterval");
  const [silent, lively] = [await connect(url, {}, { autoPong: false }), await connect(url)];
  const heartbeats = intervals.mock.calls.filter(([, delay]) => delay === 30_000).map(([beat]) => beat);
  intervals.mockRestore();
  for (const beat of heartbeats) beat();
  await once(lively.socket, "ping");
  await lively.ask("{ __typename }");
  for (const beat of heartbeats) beat();
  expect(await silent.closed).toEqual([1006, ""]);
  expect(await lively.ask("{ __typename }")).toEqual({ data: { __typename: "Query" } });
});

test("stop lets a running operation answer, and then closes the socket", async () => {
  const { url, stop } = await start();
  const { ask, begin, closed } = await connect(url);
  begin("a", "subscription { said }");
  const answer = ask("{ slow }");
  await until(() => probe.waiting.length > 0);
  const stopped = stop();
  probe.waiting.pop()!();
  expect(await answer).toEqual({ data: { slow: "done" } });
  expect(await closed).toEqual([1001, "The server is stopping."]);
  await stopped;
});
