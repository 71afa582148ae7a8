import { All, BelongsTo, Complexity, HasMany, Model, Paginate, Throttle } from "fresnel-graphql";
import { parse, subscribe } from "graphql";
import { Arg, Field, Int, Mutation, ObjectType, Query, Resolver, Root, Subscription } from "type-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { type Client, useApi } from "../support/api";

@Model()
@Paginate()
@All({ name: "rare", use: [Throttle({ max: 2, window: 60 })] })
@All({ name: "heavy", use: [Complexity(700)] })
class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { default: "" }) @Complexity(20) text!: string;
  @HasMany(() => Review) @Throttle({ max: 1, window: 60 }) reviews!: Review[];
  @Field(() => String, { complexity: 50 }) get summary(): string {
    return "";
  }
}

@Model()
class Review {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsTo(() => Book) book!: Relation<Book>;
}

@ObjectType()
class Idea {
  @Field(() => [Idea]) related(): Idea[] {
    return [];
  }
}

@Resolver()
class Desk {
  @Complexity<{ count: number }>(({ args, childComplexity }) => args.count * childComplexity)
  @Query(() => [Book])
  suggested(@Arg("count", () => Int) _count: number): Book[] {
    return [];
  }

  @Query(() => Int, { complexity: ({ context }: any) => context.weight })
  estimated(): number {
    return 1;
  }

  @Query(() => [Idea]) ideas(): Idea[] {
    return [];
  }

  @Throttle({ max: 2, window: 60, key: (_context, { email }) => String(email) })
  @Mutation(() => Boolean, { nullable: true })
  login(@Arg("email", () => String) _email: string): boolean {
    return true;
  }

  @Throttle({ max: 1, window: 60 })
  @Subscription(() => Int, {
    subscribe: async function* () {
      for (const tick of [1, 2]) yield await Promise.resolve(tick);
    },
  })
  ticks(@Root() tick: number): number {
    return tick;
  }
}

/** type-graphql asks for one, though the subscription has a stream of its own. */
const pubSub = { publish() {}, async *subscribe() {} };

const api = useApi({
  entities: [Book, Review],
  seed: (db) => db.query(`INSERT INTO book (id) VALUES (1), (2), (3)`),
});

let client: Client;
beforeEach(async () => {
  client = await api.build({ resolvers: [Desk], pubSub, rateLimit: { points: 10_000, window: 60 } });
});

describe("@Throttle", () => {
  test("counts each client's calls of one field, atomically", async () => {
    const run = (id: number) => client.run(`{ rare { id } }`, { context: { user: { id } } });
    const responses = await Promise.all([1, 1, 1, 1, 2].map(run));

    expect(responses.map(({ errors }) => errors?.[0]?.extensions.code)).toEqual([
      undefined,
      undefined,
      "RATE_LIMITED",
      "RATE_LIMITED",
      undefined,
    ]);
    expect(responses[2]!.errors![0]!.extensions).toMatchObject({
      limit: 2,
      retryAfter: expect.any(Number),
      resetAt: expect.any(String),
    });
  });

  test("counts aliases, by a key of its own, with no rateLimit", async () => {
    const plain = await api.build({ resolvers: [Desk], pubSub });
    const { data } = await plain.run(
      `mutation { a: login(email: "a") b: login(email: "a") c: login(email: "a") d: login(email: "b") }`,
    );

    expect(data).toEqual({ a: true, b: true, c: null, d: true });
  });

  test("counts a relation once for all the rows of a list, and does not read it when refused", async () => {
    const source = `{ books { data { reviews { id } } } }`;
    expect((await client.data(source)).books.data).toHaveLength(3);
    const { errors, statements } = await client.run(source);

    expect(errors![0]!.extensions.code).toBe("RATE_LIMITED");
    expect(statements).toHaveLength(1);
  });

  test("counts a subscription's start, and not its events", async () => {
    const start = () => subscribe({ schema: client.schema, document: parse(`subscription { ticks }`) });
    const events = [];
    for await (const { data } of (await start()) as AsyncIterable<any>) events.push(data.ticks);

    expect(events).toEqual([1, 2]);
    expect(await start()).toMatchObject({ errors: [{ extensions: { code: "RATE_LIMITED" } }] });
  });
});

describe("@Complexity", () => {
  test.each([
    ["books(first: 10) { data { id } }", 10, 1],
    ["books(first: 10) { data { text } }", 210, 2],
    ["books(first: 10) { data { a: summary b: summary } }", 1010, 10],
    ["heavy { id }", 710, 7],
    ["suggested(count: 100) { text }", 2100, 21],
    ["suggested(count: -100) { text } heavy { id }", 710, 7],
    ["estimated", 300, 3],
  ])("%s has %i nodes and costs %i", async (fields, nodeCount, cost) => {
    const { rateLimit } = await client.data(`{ ${fields} rateLimit { nodeCount cost } }`, { context: { weight: 300 } });

    expect(rateLimit).toEqual({ nodeCount, cost });
  });

  test("counts towards maxNodes, anew for each request", async () => {
    const run = (weight: unknown) => client.run(`{ estimated }`, { context: { weight } });

    expect((await run(1)).data).toEqual({ estimated: 1 });
    expect((await run(500_001)).errors![0]!.extensions).toEqual({
      code: "QUERY_TOO_COMPLEX",
      actual: 500_001,
      allowed: 500_000,
    });
    expect((await run(NaN)).errors![0]!.extensions.code).toBe("INTERNAL_SERVER_ERROR");
  });

  test("without it, a hand-written list of other objects counts as 10", async () => {
    const source = `{ ideas { ${"related { ".repeat(5)} __typename ${"} ".repeat(5)} } }`;

    expect((await client.error(source)).extensions).toMatchObject({ actual: 1_111_110 });
  });
});

test("bad values are build errors", async () => {
  @Resolver()
  class Wrong {
    @Throttle({ max: 0, window: 0.5 }) @Complexity(-1) @Query(() => Int) wrong(): number {
      return 1;
    }
  }

  await expect(api.build({ resolvers: [Wrong], pubSub })).rejects.toThrow(
    /Wrong.wrong: @Throttle's max .* not 0.*@Throttle's window .* not 0.5.*Query.wrong: its complexity .* not -1/s,
  );
});
