import assert from "node:assert/strict";
import { graphql } from "graphql";
import { createSchema, dataSource } from "./api.js";

interface Response {
  data?: unknown;
  errors?: { message: string; extensions: { code: string; validation?: object } }[];
}

async function main(): Promise<void> {
  const schema = await createSchema();
  const run = async (source: string, user?: object): Promise<Response> =>
    JSON.parse(JSON.stringify(await graphql({ schema, source, contextValue: { user } }))) as Response;
  const refusal = async (source: string, user?: object): Promise<string[]> => {
    const { code = "none", validation = {} } = (await run(source, user)).errors?.[0]?.extensions ?? {};
    return [code, ...Object.keys(validation)];
  };
  const create = (input: string): string => `mutation { createPost(input: { ${input} }) { tags { name } } }`;
  const ada = { id: 1 };

  const published = create(`title: "Lenses", publishedAt: "2024-03-01", tags: { create: [{ name: "optics" }] }`);
  assert.deepEqual(await refusal(published), ["UNAUTHENTICATED"]);
  assert.deepEqual(await run(published, ada), { data: { createPost: { tags: [{ name: "optics" }] } } });
  assert.deepEqual(await run(create(`title: "Draft", tags: { connect: [1] }`), ada), {
    data: { createPost: { tags: [{ name: "optics" }] } },
  });
  assert.deepEqual(await refusal(create(`title: "Prisms", tags: { create: [{ name: "x" }] }`), ada), [
    "BAD_USER_INPUT",
    "input.tags.create.0.name",
  ]);

  const titles = "{ authors { posts(orderBy: [{ title: ASC }]) { title } } posts { paginatorInfo { total } } }";
  assert.deepEqual(await run(titles), {
    data: { authors: [{ posts: [{ title: "Lenses" }] }], posts: { paginatorInfo: { total: 1 } } },
  });
  assert.deepEqual(await run(titles, ada), {
    data: { authors: [{ posts: [{ title: "Draft" }, { title: "Lenses" }] }], posts: { paginatorInfo: { total: 2 } } },
  });

  const dates = `{
    later(delay: { from: "2024-02-28T12:00:00Z", days: 2 })
    postsSince(date: "2024-01-01T00:00:00Z") { publishedAt author { name } }
  }`;
  assert.deepEqual(await run(dates), {
    data: {
      later: "2024-03-01T12:00:00.000Z",
      postsSince: [{ publishedAt: "2024-03-01T00:00:00.000Z", author: { name: "Ada" } }],
    },
  });
  assert.deepEqual(await refusal(`{ later(delay: { from: "2024-02-28T12:00:00Z", days: 0 }) }`), [
    "BAD_USER_INPUT",
    "delay.days",
  ]);
  assert.deepEqual(await refusal("{ members }"), ["UNAUTHENTICATED"]);
  assert.deepEqual(await refusal("{ broken }"), ["INTERNAL_SERVER_ERROR"]);
  await dataSource.destroy();
}

void main();
