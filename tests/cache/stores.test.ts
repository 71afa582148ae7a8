import { type CacheStore, invalidateCacheOnWrite, memoryCacheStore } from "fresnel-graphql";
import { DataSource } from "typeorm";
import { useApi } from "../support/api";
import { entities, Post, resetBlog, titles } from "./blog";

const memory = memoryCacheStore();
let isDown = false;

function unlessDown<T>(work: () => T): T {
  if (isDown) throw new Error("The store is down.");
  return work();
}

const cacheStore: CacheStore = {
  get: (keys, tags) => unlessDown(() => memory.get(keys, tags)),
  set: (key, value, maxAge) => unlessDown(() => memory.set(key, value, maxAge)),
  invalidate: async (tags) => unlessDown(() => memory.invalidate(tags)),
};

const api = useApi({ entities, options: { cacheStore } });
const neighbour = useApi({ entities, options: { cacheStore } });
const SOURCE = "{ posts { title } }";
const read = async (client = api) => titles((await client.data(SOURCE)).posts);

beforeEach(async () => {
  isDown = false;
  await Promise.all([resetBlog(api.dataSource), resetBlog(neighbour.dataSource)]);
});

test("two databases in one store share neither entries nor invalidations", async () => {
  await read();
  await neighbour.dataSource.getRepository(Post).update(1, { title: "Theirs" });
  expect(await read(neighbour)).toEqual(["Theirs", "Three"]);
  expect(await api.run(SOURCE)).toMatchObject({
    data: { posts: [{ title: "One" }, { title: "Three" }] },
    statements: [],
  });
});

test("a failing store is bypassed and reported once, fails no write, and brings back nothing stale", async () => {
  await read();
  isDown = true;
  await api.data(`mutation { updatePost(id: 1, input: { title: "New" }) { id } }`);
  expect([await read(), await read()]).toEqual(Array(2).fill(["New", "Three"]));
  expect(api.reported.map(String)).toEqual(["Error: The cache is bypassed until it works again: The store is down."]);
  isDown = false;
  expect(await read()).toEqual(["New", "Three"]);
  expect((await api.run(SOURCE)).statements).toEqual([]);
});

test("a data source without a schema invalidates through invalidateCacheOnWrite", async () => {
  const worker = new DataSource({ type: "postgres", url: api.url });
  expect(() => invalidateCacheOnWrite(worker, { cacheStore })).toThrow("needs an initialized data source");
  await worker.initialize();
  try {
    invalidateCacheOnWrite(worker, { cacheStore });
    await read();
    await worker.query("UPDATE post SET title = 'New' WHERE id = 1");
    expect(await read()).toEqual(["New", "Three"]);
  } finally {
    await worker.destroy();
  }
});

test("damaged bytes are a miss", async () => {
  const damaging = await api.build({
    cacheStore: { ...memory, set: (key, value, age) => memory.set(key, value.subarray(0, -5), age) },
  });
  for (let round = 0; round < 2; round++) expect(titles((await damaging.data(SOURCE)).posts)).toEqual(["One", "Three"]);
});

test("the memory store drops the least recently used entries beyond its size", async () => {
  const small = await api.build({ cacheStore: memoryCacheStore({ maxBytes: 3000 }) });
  const count = async (id: number) => (await small.run(`{ post(id: ${id}) { title } }`)).statements.length;
  for (let id = 1; id <= 20; id++) await count(id);
  expect([await count(20), await count(1)]).toEqual([0, 1]);
  expect(() => memoryCacheStore({ maxBytes: 0 })).toThrow("maxBytes is 0");
});
