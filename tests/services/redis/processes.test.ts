import { randomUUID } from "node:crypto";
import { createDatabase, runStatement, type TestDatabase } from "../../support/database";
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
import { type ServerProcess, startServer } from "./server-process";

jest.setTimeout(120_000);

const prefix = uniquePrefix();
let database: TestDatabase;
let servers: ServerProcess[] = [];

async function startBoth(url: string): Promise<void> {
  database = await createDatabase();
  await runStatement(
    database.url,
    "CREATE TABLE book (id serial PRIMARY KEY, title text NOT NULL); INSERT INTO book VALUES (1, '')",
  );
  servers = await Promise.all([1, 2].map(() => startServer(database.url, url, prefix)));
}

async function stopBoth(): Promise<void> {
  const codes = await Promise.all(servers.splice(0).map((server) => server.stop()));
  await database.drop();
  expect(codes).toEqual([0, 0]);
}

const titleAt = async (server: ServerProcess) => (await server.run("{ books { title } }")).data.books[0].title;
const titles = () => Promise.all(servers.map(titleAt));

async function renameAt(server: ServerProcess): Promise<string> {
  const title = randomUUID();
  expect(await server.run(`mutation { updateBook(id: 1, input: { title: "${title}" }) { title } }`)).toEqual({
    data: { updateBook: { title } },
  });
  return title;
}

/** How many of 30 requests, sent to both servers at once, one new user is granted. */
async function granted(): Promise<number> {
  const user = randomUUID();
  const responses = await Promise.all(
    Array.from({ length: 30 }, (_, index) => servers[index % 2]!.run("{ books { id } }", user)),
  );
  const refused = responses.filter(({ errors }) => errors);
  expect(new Set(refused.map(({ errors }) => errors[0].extensions.code))).toEqual(new Set(["RATE_LIMITED"]));
  return responses.length - refused.length;
}

async function expectSharedCache(): Promise<void> {
  for (const [one, other] of [servers, servers.toReversed()] as [ServerProcess, ServerProcess][]) {
    const title = await renameAt(other);
    expect(await titleAt(one)).toBe(title);
    // Only the entry that the first server stored can hide this write from the second.
    await runStatement(database.url, "UPDATE book SET title = 'unseen'");
    expect([await titleAt(other), await titleAt(one)]).toEqual([title, title]);
  }
}

describeWithRedis("two servers on one Redis", () => {
  beforeAll(() => startBoth(redisUrl));
  afterAll(() => stopBoth().finally(() => removeKeys(prefix)));

  test("share entries and invalidate each other", expectSharedCache);

  test("share one budget", async () => {
    expect(await granted()).toBe(10);
    expect(servers.flatMap(({ errors }) => errors)).toEqual([]);
  });
});

describeWithOwnRedis("two servers whose Redis is stopped", () => {
  let own: OwnRedis;

  beforeAll(async () => {
    own = await OwnRedis.create();
    await own.start();
    await startBoth(own.url);
  });
  afterAll(() => stopBoth().finally(() => own.remove()));

  test.each([
    ["with its old data", false],
    ["empty", true],
  ])("go on alone, and share again when it returns %s", async (_name, empty) => {
    await expectSharedCache();
    await command(own.url, "SAVE");
    await own.stop();

    const title = await renameAt(servers[0]!);
    expect(await titles()).toEqual([title, title]);
    expect(await granted()).toBe(20);
    for (const { errors } of servers) {
      await eventually(() =>
        expect(errors).toEqual(
          expect.arrayContaining([
            expect.stringMatching(/cache is bypassed.*Redis is unavailable/),
            expect.stringMatching(/^Error: Redis is unavailable/),
          ]),
        ),
      );
      errors.length = 0;
    }

    await own.start({ empty });
    const seen = new Set<string>();
    await eventually(async () => {
      for (const it of await titles()) seen.add(it);
      expect(await granted()).toBe(10);
    });
    expect(new Set([...seen, ...(await titles())])).toEqual(new Set([title]));
    await expectSharedCache();
  });
});
