import { invalidateCacheOnWrite } from "fresnel-graphql";
import { redis, type RedisOptions, type RedisServices } from "fresnel-graphql/redis";
import { DataSource } from "typeorm";
import { Author, entities, Post, resetBlog, Tag, titles } from "../../cache/blog";
import { type Client, useApi } from "../../support/api";
import { runStatement } from "../../support/database";
import {
  command,
  describeWithOwnRedis,
  describeWithRedis,
  eventually,
  OwnRedis,
  redisUrl,
  removeKeys,
  uniquePrefix,
} from "./own-redis";

const SOURCE = "{ posts { title } }";
const RENAME = "UPDATE post SET title = 'New' WHERE id = 1";
const keyPrefix = uniquePrefix();
const opened: RedisServices[] = [];

const read = async (client: Client) => titles((await client.data(SOURCE)).posts);
const expectCached = async (client: Client) => expect((await client.run(SOURCE)).statements).toEqual([]);

function connect(url: string, options?: RedisOptions): RedisServices {
  opened.push(redis(url, { keyPrefix, ...options }));
  return opened.at(-1)!;
}

afterEach(() => Promise.all(opened.splice(0).map(({ close }) => close())));

test("bad options are refused at once", () => {
  expect(() => redis(undefined as never)).toThrow("needs a URL");
  expect(() => redis("localhost:6379")).toThrow("needs a URL");
  expect(() => redis("redis://127.0.0.1", { timeout: 0 })).toThrow("timeout is 0");
});

describeWithRedis("the cache in Redis", () => {
  const api = useApi({ entities });
  beforeEach(() => resetBlog(api.dataSource).then(() => removeKeys(keyPrefix)));
  afterAll(() => removeKeys(keyPrefix));

  test("concurrent misses load once, and every key expires", async () => {
    const client = await api.build(connect(redisUrl));
    const responses = await Promise.all(Array.from({ length: 20 }, () => client.run(SOURCE)));
    expect(Math.max(...responses.map(({ statements }) => statements.length))).toBe(1);
    await expectCached(client);
    const keys: string[] = await command(redisUrl, "KEYS", `${keyPrefix}*`);
    expect(keys.filter((key) => key.includes(":cache:"))).toHaveLength(1);
    for (const key of keys) expect(await command(redisUrl, "TTL", key)).toBeGreaterThan(0);
  });

  test("an evicted version does not bring back an old entry", async () => {
    const client = await api.build(connect(redisUrl));
    await read(client);
    await api.dataSource.query(RENAME);
    await command(redisUrl, "DEL", ...(await command(redisUrl, "KEYS", `${keyPrefix}tag:*`)));
    expect(await read(client)).toEqual(["New", "Three"]);
  });

  test("a schema without @Cache, and a worker without a schema, invalidate", async () => {
    const client = await api.build(connect(redisUrl));
    const [other, worker] = [1, 2].map(
      () => new DataSource({ type: "postgres", url: api.url, entities: [Author, Post, Tag] }),
    );
    try {
      await api.build({ ...connect(redisUrl), dataSource: other!, models: [Author] });
      invalidateCacheOnWrite(await worker!.initialize(), connect(redisUrl));
      for (const [index, writer] of [other!, worker!].entries()) {
        await read(client);
        await writer.getRepository(Post).update(1, { title: `By ${index}` });
        expect(await read(client)).toEqual([`By ${index}`, "Three"]);
      }
    } finally {
      await Promise.all([other!.destroy(), worker!.destroy()]);
    }
  });

  test("counters add atomically, and take points back", async () => {
    const [one, other] = [connect(redisUrl).counterStore, connect(redisUrl).counterStore];
    const counters = await Promise.all([one, other, one, other].map(async (store) => store.add("key", 2, 600)));
    expect(counters.map(({ used }) => used).sort()).toEqual([2, 4, 6, 8]);
    expect((await one.add("key", -3, 600)).used).toBe(5);
    const { used, resetsIn } = await other.add("key", 0, 600);
    expect([used, resetsIn > 1000 && resetsIn <= 600_000]).toEqual([5, true]);
  });
});

describeWithOwnRedis("the cache through outages", () => {
  const api = useApi({ entities });
  let own: OwnRedis;

  beforeEach(async () => {
    own = await OwnRedis.create();
    await resetBlog(api.dataSource);
  });
  afterEach(() => own.remove());

  test("a server may start before Redis does", async () => {
    const client = await api.build(connect(own.url));
    expect(await read(client)).toEqual(["One", "Three"]);
    expect(api.reported.map(String)).toContainEqual(expect.stringContaining("Redis is unavailable"));
    await own.start();
    await eventually(() => expectCached(client));
  });

  test("a Redis that stops answering holds up neither reads nor writes", async () => {
    await own.start();
    const client = await api.build(connect(own.url, { timeout: 500 }));
    await eventually(() => expectCached(client));
    own.freeze(true);
    expect(await read(client)).toEqual(["One", "Three"]);
    await api.dataSource.query(RENAME);
    expect(await read(client)).toEqual(["New", "Three"]);
    own.freeze(false);
    await eventually(() => expectCached(client));
    expect(await read(client)).toEqual(["New", "Three"]);
  });

  test("a new process does not trust the snapshot that Redis restarted from", async () => {
    await own.start();
    const first = connect(own.url);
    await read(await api.build(first));
    await command(own.url, "SAVE");
    await first.close();
    await own.stop();
    await runStatement(api.url, RENAME);
    await own.start();
    expect(await read(await api.build(connect(own.url)))).toEqual(["New", "Three"]);
  });

  test("a lost connection ends the entries, since other processes may have lost theirs", async () => {
    await own.start();
    const client = await api.build(connect(own.url));
    await read(client);
    await runStatement(api.url, RENAME);
    await command(own.url, "CLIENT", "KILL", "TYPE", "normal");
    await eventually(() => expectCached(client));
    expect(await read(client)).toEqual(["New", "Three"]);
  });
});
