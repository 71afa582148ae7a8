import { createTestClient } from "fresnel-graphql/testing";
import { buildSchema as buildFromSdl, parse } from "graphql";
import { CREATE, useNotes } from "./notes";

const { build, guest, ada } = useNotes();

test("a response has the data, the errors and the statements", async () => {
  expect(await ada.query(parse("{ notes { text } }"))).toEqual({
    data: { notes: [{ text: "oil" }] },
    errors: undefined,
    statements: [expect.stringMatching(/^SELECT .*"note"/s)],
  });
});

test("a mutation's statements include its transaction", async () => {
  const { statements } = await ada.query(CREATE, { text: "wick" });

  expect(statements[0]).toBe("START TRANSACTION");
  expect(statements).toContain("COMMIT");
});

test("overlapping requests each have their own statements", async () => {
  const counts = [5, 1, 4, 2, 6, 3];
  const responses = await Promise.all(counts.map((times) => guest.query(`{ repeat(times: ${times}) }`)));

  expect(responses.map(({ statements }) => statements)).toEqual(counts.map((n) => Array(n).fill(`SELECT ${n}`)));
});

test("actingAs and withContext give new clients, and leave the first alone", async () => {
  const shared = { locale: "en" };
  const first = createTestClient(await build(), { context: () => shared });
  const contextOf = async (client: typeof first) =>
    JSON.parse((await client.query<{ context: string }>("{ context }")).data!.context);
  const second = first.withContext({ tenant: 1 }).actingAs("ada").withContext({ locale: "fr" });

  expect(await contextOf(second)).toEqual({ locale: "fr", tenant: 1, user: "ada" });
  expect(await contextOf(second.actingAs(null))).toEqual({ locale: "fr", tenant: 1, user: null });
  expect(await contextOf(first)).toEqual({ locale: "en" });
});

test("the context function gets the user", async () => {
  const client = createTestClient<string>(build, { context: async (user) => ({ token: `of ${user}` }) });

  expect(await client.query("{ context }")).toHaveData({ context: '{"token":"of null"}' });
  expect(await client.actingAs("ada").query("{ context }")).toHaveData({ context: '{"token":"of ada","user":"ada"}' });
});

test.each([
  ["{", "GRAPHQL_PARSE_FAILED"],
  ["{ nothing }", "GRAPHQL_VALIDATION_FAILED"],
  [CREATE, "BAD_USER_INPUT"],
])("a request that cannot run has a code: %s", async (document, code) => {
  expect(await guest.query(document)).toMatchObject({ errors: [{ extensions: { code } }], statements: [] });
});

test("a mistake in the test itself is thrown", async () => {
  await expect(ada.query("subscription { noteCreated { id } }")).rejects.toThrow("Use subscribe()");
  await expect(ada.subscribe("{ notes { id } }")).rejects.toThrow("Use query()");
  await expect(createTestClient(buildFromSdl("type Query { a: Int }")).query("{ a }")).rejects.toThrow("buildSchema");
});

describe("a subscription", () => {
  const CREATED = "subscription { noteCreated { text } }";

  test("gives the events that its user may see, until it is stopped", async () => {
    const notes = await ada.subscribe(CREATED);
    await guest.actingAs({ name: "grace" }).query(CREATE, { owner: "grace", text: "private" });
    await ada.query(CREATE, { text: "wick" });

    const event = await notes.next();
    expect(event).toHaveData({ noteCreated: { text: "wick" } });
    expect(event.statements).not.toEqual([]);

    await notes.stop();
    await notes.stop();
    await expect(notes.next()).rejects.toThrow("has ended");
  });

  test("gives its refusal as the only response", async () => {
    const notes = await guest.subscribe(CREATED);

    expect(await notes.next()).toHaveErrorCode("UNAUTHENTICATED");
    await expect(notes.next()).rejects.toThrow("has ended");
  });
});
