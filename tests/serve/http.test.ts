import { createHash } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { networkInterfaces } from "node:os";
import { FieldError } from "fresnel-graphql";
import { getIntrospectionQuery } from "graphql";
import { auditServer } from "graphql-http";
import { answerOf, until, useServers } from "./harness";
import { probe, useNotes } from "./notes";

const api = useNotes();
const start = useServers(api);
const PRODUCTION = { apollo: { nodeEnv: "production" } };
const HTML = { headers: { accept: "text/html" } };
const times = (count: number, text: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => text(index)).join(" ");

test("every MUST of graphql-http's audit passes", async () => {
  const musts = (await auditServer({ url: (await start()).url })).filter(({ name }) => name.startsWith("MUST"));
  expect(musts.length).toBeGreaterThan(10);
  expect(musts.filter(({ status }) => status !== "ok").map(({ name }) => name)).toEqual([]);
});

describe("context", () => {
  test("gets the client's address, and keeps the app's own", async () => {
    const shared = Object.freeze({ a: 1 });
    const seen = async (context: () => object) =>
      (await (await start({ context })).post("{ context }")).body.data.context;
    expect(await seen(() => shared)).toBe('{"a":1,"ip":"127.0.0.1"}');
    expect(await seen(() => ({ ip: "mine" }))).toBe('{"ip":"mine"}');
  });

  test("is masked when it throws, unless with a FieldError", async () => {
    const secret = new Error("secret");
    const { post, reported } = await start({
      context: ({ req }) =>
        Promise.reject(req.headers.authorization ? new FieldError("Bad.", "UNAUTHENTICATED") : secret),
    });
    const masked = await post("{ context }");
    expect(masked.status).toBe(500);
    expect(masked.body.errors).toEqual([
      { message: "Internal server error", extensions: { code: "INTERNAL_SERVER_ERROR" } },
    ]);
    expect(reported).toEqual([secret]);
    expect(await post("{ context }", { authorization: "x" })).toMatchObject({
      status: 401,
      body: { errors: [{ message: "Bad." }] },
    });
  });
});

describe("limits", () => {
  test("a large body is 413, with or without a length", async () => {
    const { post, url } = await start({ maxBodyBytes: 100 });
    expect((await post(`{ context ${" ".repeat(500_000)} }`)).status).toBe(413);
    const chunked = request(url, { method: "POST", headers: { "content-type": "application/json" } });
    chunked.write(" ".repeat(101));
    expect((await once(chunked, "response"))[0].statusCode).toBe(413);
    chunked.on("error", () => undefined).destroy();
    expect((await post("{ context }")).status).toBe(200);
  });

  const doubling = times(40, (n) => `fragment F${n} on __Schema { ...F${n + 1} ...F${n + 1} }`);
  test.each([
    ["many tokens", `{ ${times(4000, (n) => `a${n}: context`)} }`, /10000 tokens/],
    ["a repeated field", `{ ${times(3000, () => "context")} }`, /repeats too many/],
    ["repeated arguments", `{ ${times(300, () => "notes(limit: 1) { id }")} }`, /repeats too many/],
    ["doubling fragments", `{ __schema { ...F0 } } ${doubling}`, /repeats too many/],
    ["deep selections", `{ ${"a { ".repeat(200)} a ${"}".repeat(200)} }`, /nests more than 128/],
    ["a deep literal", `{ notes(where: ${"{ not: ".repeat(200)} {} ${"}".repeat(200)}) { id } }`, /nests more/],
    ["a cycle", "{ ...A } fragment A on Query { ...A }", /spreads itself/],
  ])("a document with %s is refused", async (_, query, message) => {
    const { status, body } = await (await start()).post(query);
    expect([status, body.errors.length]).toEqual([400, 1]);
    expect(body.errors[0].message).toMatch(message);
  });

  test("errors are located, except where finding the places would be costly", async () => {
    const { post } = await start();
    expect((await post("\n{ nope }")).body.errors[0].locations).toEqual([{ line: 2, column: 3 }]);
    expect((await post(`${"\n".repeat(100_000)}{ nope }`)).body.errors[0].locations).toBeUndefined();
  });

  test("deep variables are refused", async () => {
    const query = "query ($w: NoteWhere) { notes(where: $w) { id } }";
    const body = `{"query":"${query}","variables":{"w":${'{"not":'.repeat(50_000)}{}${"}".repeat(50_000)}}}`;
    const headers = { "content-type": "application/json" };
    expect(await answerOf(fetch((await start()).url, { method: "POST", headers, body }))).toMatchObject({
      status: 400,
      body: { errors: [{ message: "The variables nest more than 128 levels deep." }] },
    });
  });

  test("batching is off by default, and capped when on", async () => {
    const batch = (size: number) => Array(size).fill({ query: "{ __typename }" });
    expect((await (await start()).post(batch(1))).status).toBe(400);
    const { post } = await start({ batching: 2 });
    expect((await post(batch(2))).body).toEqual(Array(2).fill({ data: { __typename: "Query" } }));
    expect((await post(batch(3))).status).toBe(413);
  });

  test("a limit that is no number is refused", async () => {
    await expect(start({ maxBodyBytes: NaN })).rejects.toThrow("maxBodyBytes is NaN");
  });
});

test("persisted queries are remembered, within their bound", async () => {
  const { post } = await start({ persistedQueries: { maxBytes: 300 } });
  const byHash = (query: string) => ({
    extensions: { persistedQuery: { version: 1, sha256Hash: createHash("sha256").update(query).digest("hex") } },
  });
  const [one, other] = ["{ a: __typename }", "{ b: __typename }"];
  await post({ query: one, ...byHash(one) });
  expect((await post(byHash(one))).body).toEqual({ data: { a: "Query" } });
  expect((await post({ query: other, ...byHash(one) })).status).toBe(400);
  await post({ query: other, ...byHash(other) });
  expect((await post(byHash(one))).body.errors[0].message).toBe("PersistedQueryNotFound");
});

describe("browsers", () => {
  const preflight = async (url: string, origin: string) =>
    (await fetch(url, { method: "OPTIONS", headers: { origin, "access-control-request-headers": "x-a" } })).headers;

  test("CORS is off by default, and allows only the listed origins", async () => {
    const origin = "https://app.example";
    expect((await preflight((await start()).url, origin)).has("access-control-allow-origin")).toBe(false);
    const { url, post } = await start({ cors: { origin: [origin], credentials: true } });
    expect(Object.fromEntries(await preflight(url, origin))).toMatchObject({
      "access-control-allow-origin": origin,
      "access-control-allow-credentials": "true",
      "access-control-allow-headers": "x-a",
    });
    expect((await preflight(url, `${origin}.other`)).has("access-control-allow-origin")).toBe(false);
    expect((await post("{ nope }", { origin })).headers.get("access-control-allow-origin")).toBe(origin);
    await expect(start({ cors: { origin: "*", credentials: true } })).rejects.toThrow("List the origins");
  });

  test("what a form or an image could send is refused", async () => {
    const { url, post } = await start();
    const headers = { "graphql-require-preflight": "true" };
    expect((await post("{ context }", { "content-type": "text/plain" })).status).toBe(415);
    expect((await fetch(`${url}?query={context}`)).status).toBe(400);
    expect((await fetch(`${url}?query={context}`, { headers })).status).toBe(200);
    expect((await fetch(`${url}?query=mutation{__typename}`, { headers })).status).toBe(405);
  });

  test("GraphiQL has the default query and uses the socket", async () => {
    const page = await (await fetch((await start({ graphiql: { defaultQuery: "# </script> $&" } })).url, HTML)).text();
    expect(page.slice(-400)).toContain('"defaultQuery":"# \\u003c/script> $&"');
    expect(page.slice(-400)).toContain('"subscriptionsProtocol":"WS"');
  });
});

test("production has no introspection, GraphiQL, suggestions or stack traces", async () => {
  const open = await start();
  expect((await open.post(getIntrospectionQuery())).status).toBe(200);
  expect((await open.post("{ notez { id } }")).body.errors[0].message).toContain("Did you mean");
  const { url, post } = await start({ ...PRODUCTION, graphiql: { title: "Notes" } });
  expect((await post("{ __schema { __typename } }")).status).toBe(400);
  expect((await fetch(url, HTML)).headers.get("content-type")).toContain("json");
  const misspelled = { query: "query ($w: NoteWhere) { notes(where: $w) { id } }", variables: { w: { texd: {} } } };
  for (const sent of ["{ notez { id } }", misspelled]) {
    const { status, body } = await post(sent);
    expect(status).toBe(400);
    expect(JSON.stringify(body)).not.toMatch(/Did you mean|stacktrace/);
  }
});

test("an unused variable is an error only on request", async () => {
  const sent = { query: "{ __typename }", variables: { typo: 1 } };
  expect((await (await start()).post(sent)).status).toBe(200);
  expect((await (await start({ rejectUnusedVariables: true })).post(sent)).body.errors).toEqual([
    {
      message: 'Variable "$typo" was sent, but the operation does not use it.',
      extensions: { code: "BAD_USER_INPUT" },
    },
  ]);
});

test("a subscription is sent to the socket", async () => {
  expect((await (await start()).post("subscription { said }")).body.errors[0].message).toContain("graphql-ws");
});

test("a POST that offers HTTP/2 is answered as it is", async () => {
  const headers = { "content-type": "application/json", connection: "upgrade", upgrade: "h2c" };
  const sent = request((await start()).url, { method: "POST", headers }).end('{"query":"{ __typename }"}');
  expect((await once(sent, "response"))[0].resume().statusCode).toBe(200);
});

describe("starting and stopping", () => {
  test("stop lets a running request finish, and can be called again", async () => {
    const { post, stop } = await start();
    const answer = post("{ slow }");
    await until(() => probe.waiting.length > 0);
    const stopped = stop();
    probe.waiting.pop()!();
    expect((await answer).body).toEqual({ data: { slow: "done" } });
    await Promise.all([stopped, stop()]);
    await expect(post("{ context }")).rejects.toThrow();
  });

  test("stop gives up on a request that outlasts its timeout", async () => {
    const { post, stop } = await start({ stopTimeout: 20 });
    const failed = expect(post("{ slow }")).rejects.toThrow();
    await until(() => probe.waiting.length > 0);
    await stop();
    await failed;
    probe.waiting.pop()!();
  });

  test("a port in use rejects", async () => {
    const port = Number(new URL((await start()).url).port);
    await expect(start({ port })).rejects.toMatchObject({ code: "EADDRINUSE" });
  });

  const hasIPv6 = Object.values(networkInterfaces()).some((all) => all?.some(({ address }) => address === "::1"));
  (hasIPv6 ? test : test.skip)("an IPv6 host gives a valid url", async () => {
    expect((await (await start({ host: "::1" })).post("{ context }")).body.data.context).toBe('{"ip":"::1"}');
  });
});

test("an option of Apollo's that serve has its own for is refused, and not ignored", async () => {
  await expect(start({ apollo: { introspection: false } as object })).rejects.toThrow("serve: apollo.introspection");
});
