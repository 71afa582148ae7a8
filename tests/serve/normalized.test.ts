import { useServers } from "./harness";
import { useNotes } from "./notes";

const start = useServers(useNotes());
const ref = (type: string, id: number) => ({ __ref: [type, String(id)] });

async function normalized(query: string, variables = {}) {
  const { post } = await start({ normalizedResponses: true });
  const bodies = [];
  // Often enough for the document to be compiled.
  for (let run = 0; run < 4; run++)
    bodies.push((await post({ query, variables, extensions: { normalize: true } })).body);
  expect(bodies[3]).toEqual(bodies[0]);
  expect(bodies[0].errors).toBeUndefined();
  return bodies[0].data;
}

test("an entity appears once", async () => {
  expect(await normalized("{ notes { id author { id name } } }")).toEqual({
    roots: { notes: [ref("Note", 1), ref("Note", 2)] },
    entities: {
      Author: { 1: { id: "1", name: "Ada" } },
      Note: { 1: { id: "1", author: ref("Author", 1) }, 2: { id: "2", author: ref("Author", 1) } },
    },
  });
});

test("fields are kept by name and arguments, whatever their aliases", async () => {
  const query = `query ($n: Int = 2) {
    a: author(id: 1) { key: id, id: name, notes(limit: 1) { text } }
    b: author(id: 1) { id notes(limit: $n) { text } name @skip(if: true) }
  }`;
  expect(await normalized(query)).toEqual({
    roots: { a: ref("Author", 1), b: ref("Author", 1) },
    entities: {
      Author: {
        1: {
          id: "1",
          name: "Ada",
          'notes({"limit":1})': [{ text: "a" }],
          'notes({"limit":2})': [{ text: "a" }, { text: "b" }],
        },
      },
    },
  });
});

test("an object that differs from its entity stays in place", async () => {
  const { roots } = await normalized(`{
    a: author(id: 1) { id notes(limit: 1) { text } }
    b: author(id: 1) { id notes(limit: 1) { id } }
  }`);
  expect(roots).toEqual({ a: ref("Author", 1), b: { id: "1", notes: [ref("Note", 1)] } });
});

test("members of a union are told apart without __typename", async () => {
  expect(await normalized("{ things { ... on Author { id typename: name } ... on Note { id } } }")).toEqual({
    roots: { things: [ref("Author", 1), ref("Note", 1)] },
    entities: { Author: { 1: { id: "1", name: "Ada" } }, Note: { 1: { id: "1" } } },
  });
});

test("it takes both the option and the request", async () => {
  const query = "{ author(id: 1) { id } }";
  expect((await (await start({ normalizedResponses: true })).post(query)).body).toEqual({
    data: { author: { id: "1" } },
  });
  expect((await (await start()).post({ query, extensions: { normalize: true } })).status).toBe(400);
});
