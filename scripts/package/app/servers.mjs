// apollo-server 3 is past its end of life, so it is installed here and not as a development dependency.
import assert from "node:assert/strict";
import { ApolloServer } from "apollo-server";
import { serve } from "fresnel-graphql/apollo";
import { createSchema, dataSource } from "./dist/api.js";

async function checkServer(url) {
  const post = async (query) => {
    const headers = { "content-type": "application/json" };
    return (await globalThis.fetch(url, { method: "POST", headers, body: JSON.stringify({ query }) })).json();
  };
  // An operation that is seen repeatedly may be compiled.
  for (let round = 0; round < 5; round++) {
    assert.deepEqual(await post("{ authors { name posts { id } } }"), {
      data: { authors: [{ name: "Ada", posts: [] }] },
    });
  }
  const deep = await post("{ authors { posts { author { posts { author { id } } } } } }");
  assert.equal(deep.errors[0].extensions.code, "QUERY_TOO_COMPLEX");
  const masked = await post("{ broken }");
  assert.equal(masked.errors[0].extensions.code, "INTERNAL_SERVER_ERROR");
  assert.doesNotMatch(JSON.stringify(masked), /private detail/);
  assert.equal(
    (await post(`mutation { createPost(input: { title: "Lenses" }) { id } }`)).errors[0].extensions.code,
    "UNAUTHENTICATED",
  );
}

const schema = await createSchema();

const legacy = new ApolloServer({ schema, cache: "bounded" });
await checkServer((await legacy.listen({ host: "127.0.0.1", port: 0 })).url);
await legacy.stop();

const own = await serve(schema, { port: 0 });
await checkServer(own.url);
await own.stop();

await dataSource.destroy();
