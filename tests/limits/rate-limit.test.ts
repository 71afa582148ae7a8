import { setTimeout } from "node:timers/promises";
import type { BuildSchemaOptions, CounterStore } from "fresnel-graphql";
import { execute, parse, subscribe } from "graphql";
import { Field, Int, ObjectType, Query, Resolver, Root, Subscription } from "type-graphql";
import { type Client, useApi } from "../support/api";
import { Artist, entities, seed, times } from "./music";

const calls: string[] = [];

@ObjectType()
class Report {
  @Field(() => Artist) star!: Artist;
  @Field(() => Date) madeAt!: Date;
  @Field(() => Int) total(): number {
    return calls.push("total");
  }
}

@Resolver()
class Reports {
  @Query(() => Report) report(): number {
    return calls.push("report");
  }

  @Subscription(() => Int, {
    subscribe: async function* () {
      for (const tick of [1, 2, 3]) yield await Promise.resolve(tick);
    },
  })
  ticks(@Root() tick: number | undefined): number {
    return tick ?? 0;
  }
}

/** type-graphql asks for one, though the subscription has a stream of its own. */
const pubSub = { publish() {}, async *subscribe() {} };

const api = useApi({ entities, seed });

function limited(points: number, more: object = {}, options: Partial<BuildSchemaOptions> = {}): Promise<Client> {
  return api.build({ rateLimit: { points, window: 3600, ...more }, ...options });
}

async function used(client: Client, context: unknown = {}): Promise<number> {
  return (await client.data(`{ rateLimit { used } }`, { context })).rateLimit.used;
}

const pages = `artistPage(first: 100) { data { albums(first: 50) { nodes { tracks(first: 60) { data { id } } } } } }`;

test("the field exists only with the option", () => {
  expect(api.schema.getQueryType()!.getFields().rateLimit).toBeUndefined();
});

test("an operation costs its lists divided by 100, once for all its fields", async () => {
  const client = await limited(1000);
  const { rateLimit } = await client.data(`{ ${pages} rateLimit { cost limit nodeCount remaining resetAt used } }`);

  expect(rateLimit).toEqual({
    cost: 51,
    limit: 1000,
    nodeCount: 305_100,
    remaining: 949,
    used: 51,
    resetAt: expect.stringMatching(/Z$/),
  });
  expect(await used(client)).toBe(52);
});

test("a limit never raises the cost of an unpaginated list", async () => {
  const client = await limited(1000);
  const price = async (args: string) =>
    (await client.data(`{ tracks${args} { playlists${args} { id } } rateLimit { nodeCount } }`)).rateLimit.nodeCount;

  expect([await price(""), await price("(limit: 5000)"), await price("(limit: 2)")]).toEqual([110, 110, 6]);
});

test("a refusal runs nothing, costs nothing, and says when to retry", async () => {
  const client = await limited(60);
  await client.data(`{ ${pages} }`);
  const { errors, statements } = await client.run(`{ ${pages} }`);

  expect(statements).toEqual([]);
  expect(errors![0]!.extensions).toEqual({
    code: "RATE_LIMITED",
    cost: 51,
    limit: 60,
    remaining: 9,
    retryAfter: expect.closeTo(3600, -2),
    resetAt: expect.stringMatching(/Z$/),
  });
  expect(await used(client)).toBe(52);
  expect((await (await limited(50)).error(`{ ${pages} }`)).message).toMatch("more than the whole rate limit of 50");
});

test("the budget returns when the window ends", async () => {
  const client = await limited(1, { window: 1 });
  const { rateLimit } = await client.data(`{ rateLimit { resetAt } }`);
  await setTimeout(Date.parse(rateLimit.resetAt) - Date.now() + 20);

  expect(await used(client)).toBe(1);
});

test("of 50 concurrent operations, exactly the budget passes", async () => {
  const client = await limited(20);
  const responses = await Promise.all(Array.from({ length: 50 }, () => client.run(`{ artist(id: 1) { id } }`)));

  expect(responses.filter(({ errors }) => !errors)).toHaveLength(20);
});

test("a dry run gives the price for 1 point, and runs no other field", async () => {
  const client = await limited(10, {}, { resolvers: [Reports], pubSub });
  const source = `query ($dry: Boolean) {
    ${pages} artist(id: 1) { id } tracks { id }
    report { total madeAt star { id albums { totalCount edges { cursor } } } }
    rateLimit(dryRun: $dry) { cost used }
  }`;

  expect(await client.run(source, { variables: { dry: true } })).toEqual({
    statements: [],
    data: {
      artistPage: { data: [] },
      artist: null,
      tracks: [],
      report: { total: 0, madeAt: "1970-01-01T00:00:00.000Z", star: { id: "", albums: { totalCount: 0, edges: [] } } },
      rateLimit: { cost: 51, used: 1 },
    },
  });
  expect((await client.error(source, { variables: { dry: false } })).extensions.code).toBe("RATE_LIMITED");
  expect(calls).toEqual([]);
});

test("each mutation field costs a point, and 100 input objects another", async () => {
  const client = await limited(100);
  await client.data(`mutation { ${times(3, (n) => `a${n}: createArtist(input: { name: "x" }) { id }`)} }`);
  expect(await used(client)).toBe(3 + 1);

  await client.data(`mutation { createArtists(inputs: [${`{ name: "x" }`.repeat(200)}]) { id } }`);
  expect(await used(client)).toBe(4 + 3 + 1);
});

test("a subscription is charged when it starts, and not for its events", async () => {
  const { schema } = await limited(2, {}, { resolvers: [Reports], pubSub });
  const document = parse(`subscription { ticks }`);
  const start = () => subscribe({ schema, document, contextValue: {} });
  const refused = { errors: [{ extensions: { code: "RATE_LIMITED" } }] };
  const events = [];
  for (const stream of [await start(), await start()])
    for await (const { data } of stream as AsyncIterable<any>) events.push(data.ticks);

  expect(events).toEqual([1, 2, 3, 1, 2, 3]);
  expect(await start()).toMatchObject(refused);
  expect(await execute({ schema, document: parse(`subscription { ticks }`) })).toMatchObject(refused);
});

describe("clients", () => {
  const socket = (remoteAddress: string, headers = {}) => ({ socket: { remoteAddress }, headers });

  test.each<[string, object, object]>([
    ["a user at two addresses", { user: { id: 1 }, ip: "192.0.2.1" }, { user: { id: 1, n: 2 }, ip: "192.0.2.2" }],
    ["an address however it is given", { req: socket("::ffff:192.0.2.1") }, { request: { ip: "192.0.2.1" } }],
    ["an IPv6 network", { ip: "2001:db8::1" }, { ip: "2001:0db8:0:0:1::2" }],
    ["guests with no address", {}, { user: null }],
    [
      "an address with any forwarded header",
      { req: socket("192.0.2.1", { "x-forwarded-for": "192.0.2.8" }) },
      { req: socket("192.0.2.1", { "x-forwarded-for": "192.0.2.9" }) },
    ],
  ])("one budget for %s", async (_, one, other) => {
    const client = await limited(10);

    expect([await used(client, one), await used(client, other)]).toEqual([1, 2]);
  });

  test.each<[string, object, object]>([
    ["users at one address", { user: { id: 1 }, ip: "192.0.2.1" }, { user: { id: 2 }, ip: "192.0.2.1" }],
    ["users without an id", { user: { email: "a@example.com" } }, { user: { email: "b@example.com" } }],
    ["users with objects as ids", { user: { id: { n: 1n } } }, { user: { id: { n: 2n } } }],
    ["a user named like an address", { user: "192.0.2.1" }, { ip: "192.0.2.1" }],
    ["addresses", { req: socket("192.0.2.1") }, { request: socket("192.0.2.2") }],
    ["IPv6 networks", { ip: "2001:db8:0:1::1" }, { ip: "2001:db8:0:2::1" }],
  ])("separate budgets for %s", async (_, one, other) => {
    const client = await limited(10);

    expect([await used(client, one), await used(client, other)]).toEqual([1, 1]);
  });

  test("key and points may depend on the context", async () => {
    const client = await limited(0, { key: (it: any) => it.team, points: (it: any) => Promise.resolve(it.points) });
    await used(client, { team: "a", points: 2, user: { id: 1 } });

    expect(await used(client, { team: "a", points: 2, user: { id: 2 } })).toBe(2);
    expect(await used(client, { team: "a", points: Infinity })).toBe(0);
    expect(await used(client, { points: 2 })).toBe(1);
    expect((await client.error(`{ rateLimit { used } }`)).extensions.code).toBe("INTERNAL_SERVER_ERROR");
  });
});

describe("counterStore", () => {
  function sharedStore(): CounterStore & { isDown: boolean } {
    const counts = new Map<string, number>();
    return {
      isDown: false,
      add(key, points, window) {
        if (this.isDown) throw new Error("The store is down.");
        counts.set(key, (counts.get(key) ?? 0) + points);
        return { used: counts.get(key)!, resetsIn: window * 1000 };
      },
    };
  }

  test("shares a budget, and while it fails each process counts alone", async () => {
    const counterStore = sharedStore();
    const [one, other] = [await limited(3, {}, { counterStore }), await limited(3, {}, { counterStore })];
    expect([await used(one), await used(other)]).toEqual([1, 2]);

    counterStore.isDown = true;
    expect([await used(one), await used(one), await used(one)]).toEqual([1, 2, 3]);
    expect((await one.error(`{ rateLimit { used } }`)).extensions.code).toBe("RATE_LIMITED");
    expect(api.reported).toEqual([new Error("The store is down.")]);

    counterStore.isDown = false;
    expect(await used(one)).toBe(3);
  });

  test("does not hold requests up when it hangs", async () => {
    const client = await limited(3, {}, { counterStore: { add: () => new Promise(() => {}) } });

    expect([await used(client), await used(client)]).toEqual([1, 2]);
    expect(api.reported).toEqual([new Error("The counter store did not answer in 1000 ms.")]);
  });
});
