import { buildSchema } from "graphql";
import { useServers } from "./harness";

function mockMissing(name: string): never {
  throw Object.assign(new Error(`Cannot find module '${name}'`), { code: "MODULE_NOT_FOUND" });
}

jest.mock("ws", () => mockMissing("ws"));
jest.mock("graphql-ws", () => mockMissing("graphql-ws"));
jest.mock("busboy", () => mockMissing("busboy"));
jest.mock("@graphql-yoga/render-graphiql", () => mockMissing("@graphql-yoga/render-graphiql"));

const QUERY = "type Query { a: Int }";
const start = useServers({ schema: buildSchema(QUERY) });

test("a schema without subscriptions or uploads needs none of their packages", async () => {
  const { post, url } = await start();
  expect((await post("{ a }")).body).toEqual({ data: { a: null } });
  const page = await fetch(url, { headers: { accept: "text/html" } });
  expect(await page.text()).toContain("npm install @graphql-yoga/render-graphiql");
});

test("a schema with them fails at the start, with the command", async () => {
  await expect(start({}, buildSchema(`${QUERY} type Subscription { a: Int }`))).rejects.toThrow("npm install ws");
  await expect(start({}, buildSchema(`${QUERY} scalar Upload`))).rejects.toThrow("npm install busboy");
});
