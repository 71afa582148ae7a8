import { All, FieldError, Model } from "fresnel-graphql";
import { serve, type Server } from "fresnel-graphql/apollo";
import { Arg, Int, Mutation, Resolver } from "type-graphql";
import { PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";

// A document that has been validated once runs without Apollo Server's pipeline. No client may be able to tell.

@Model()
@All()
class Pebble {
  @PrimaryGeneratedColumn() id!: number;
}

let runs = 0;

@Resolver()
class Counter {
  @Mutation(() => Int) count(@Arg("fail") fail: boolean): number {
    runs++;
    if (fail) throw new FieldError("No.", "CONFLICT");
    return 1;
  }
}

const api = useApi({ entities: [Pebble], options: { resolvers: [Counter] } });
const heard: string[] = [];
let repeating: Server;
let withPlugin: Server;

beforeAll(async () => {
  repeating = await serve(api.schema, { port: 0 });
  const plugin = { requestDidStart: async ({ request }) => void heard.push(request.query) };
  withPlugin = await serve(api.schema, { port: 0, apollo: { plugins: [plugin] } });
});

afterAll(() => Promise.all([repeating.stop(), withPlugin.stop()]));

async function post({ url }: Server, body: object, accept = "*/*") {
  const headers = { "content-type": "application/json", accept };
  const response = await fetch(url, { method: "POST", headers, body: JSON.stringify(body) });
  return { status: response.status, type: response.headers.get("content-type"), text: await response.text() };
}

const LIST = "query List($limit: Int) { pebbles(limit: $limit) { id } }";

test.each([
  ["a plain request", {}, undefined],
  ["the newer media type", {}, "application/graphql-response+json,application/json;q=0.9"],
  ["a media type of lower quality", {}, "application/json;q=0.1, application/graphql-response+json"],
  ["a media type that cannot be served", {}, "text/xml"],
  ["a variable that does not fit", { variables: { limit: "x" } }, undefined],
  ["variables that are no object", { variables: "{}" }, undefined],
  ["a bad argument", { variables: { limit: -1 } }, undefined],
  ["an unknown operation", { operationName: "Other" }, undefined],
  ["an operation name that is no text", { operationName: 1 }, undefined],
  ["a wrong hash", { extensions: { persistedQuery: { version: 1, sha256Hash: "0" } } }, undefined],
])("a repeat with %s is answered as Apollo Server answers it", async (_, rest, accept) => {
  await post(repeating, { query: LIST });
  const body = { query: LIST, ...rest };
  expect(await post(repeating, body, accept)).toEqual(await post(withPlugin, body, accept));
});

test("a repeated mutation that fails runs once", async () => {
  const query = "mutation($fail: Boolean!) { count(fail: $fail) }";
  await post(repeating, { query, variables: { fail: false } });
  const { text } = await post(repeating, { query, variables: { fail: true } });
  expect(JSON.parse(text).errors[0].extensions).toEqual({ code: "CONFLICT" });
  expect(runs).toBe(2);
});

test("a plugin hears of every repeat", async () => {
  heard.length = 0;
  for (let count = 0; count < 3; count++) await post(withPlugin, { query: LIST });
  expect(heard).toEqual([LIST, LIST, LIST]);
});
