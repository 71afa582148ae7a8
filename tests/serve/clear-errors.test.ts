import { All, Broadcast, Create, FieldError, Model } from "fresnel-graphql";
import { createApolloServer } from "fresnel-graphql/apollo";
import { GraphQLScalarType } from "graphql";
import { createClient } from "graphql-ws";
import { Query, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { WebSocket } from "ws";
import { useApi } from "../support/api";
import { until, useServers } from "./harness";

@Model()
@All()
@Create()
@Broadcast()
class Memo {
  @PrimaryGeneratedColumn() id!: number;
  @Column("jsonb", { nullable: true }) extra!: unknown;
}

const Anything = new GraphQLScalarType({ name: "Anything" });
const Digits = new GraphQLScalarType({ name: "Digits", serialize: String });

@Resolver()
class Oddities {
  @Query(() => Anything, { nullable: true }) big(): unknown {
    return { secret: 1n };
  }

  @Query(() => [Anything], { nullable: true }) cycle(): unknown[] {
    const value = { secret: {} };
    value.secret = value;
    return [value];
  }

  @Query(() => Digits) digits(): bigint {
    return 12n;
  }

  @Query(() => String, { nullable: true }) refusal(): string {
    throw new FieldError("No.", "CONFLICT", { secret: 1n });
  }
}

const api = useApi({ entities: [Memo], options: { resolvers: [Oddities] } });
const start = useServers(api);

/** The first result of an operation on a socket, or its errors. */
async function askOnSocket(url: string, query: string, variables?: Record<string, unknown>): Promise<any> {
  const client = createClient({ url: url.replace("http", "ws"), webSocketImpl: WebSocket, retryAttempts: 0 });
  try {
    return (await client.iterate({ query, variables }).next()).value;
  } catch (errors) {
    return { errors };
  } finally {
    await client.dispose();
  }
}

async function askApollo(query: string, variables?: Record<string, unknown>): Promise<any> {
  const server = createApolloServer(api.schema);
  const { body } = await server.executeOperation({ query, variables }).finally(() => server.stop());
  return body.kind === "single" && body.singleResult;
}

const overHttp = async (query: string, variables?: object) => (await (await start()).post({ query, variables })).body;
const overSocket = async (query: string, variables?: Record<string, unknown>) =>
  askOnSocket((await start()).url, query, variables);

describe.each([
  ["serve", overHttp],
  ["a socket", overSocket],
  ["createApolloServer", askApollo],
])("through %s", (_, ask) => {
  test.each([
    ["filter", 2400, (depth: number) => `{ memos(where: ${"{not:".repeat(depth)} {} ${"}".repeat(depth)}) { id } }`],
    [
      "list",
      2400,
      (depth: number) => `mutation { createMemo(input: { extra: ${"[".repeat(depth)} ${"]".repeat(depth)} }) { id } }`,
    ],
    [
      "list",
      4900,
      (depth: number) => `mutation { createMemo(input: { extra: ${"[".repeat(depth)} ${"]".repeat(depth)} }) { id } }`,
    ],
  ])("a %s literal nested %d deep is refused as too deep", async (_, depth, source) => {
    expect((await ask(source(depth))).errors).toMatchObject([
      { message: expect.stringMatching(/^The document nests/) },
    ]);
  });

  test.each([
    "subscription ($off: Boolean!) { memoCreated @skip(if: $off) { id } }",
    "subscription ($off: Boolean!) { ...Root } fragment Root on Subscription { memoCreated @include(if: $off) { id } }",
    "subscription { memoCreated @skip(if: true) { id } }",
    "subscription { ... @include(if: false) { memoCreated { id } } }",
  ])("%s is invalid", async (source) => {
    expect((await ask(source, { off: false })).errors).toMatchObject([
      {
        message: expect.stringMatching(/^A subscription cannot have @(skip|include) on its root field/),
        extensions: { code: "GRAPHQL_VALIDATION_FAILED" },
      },
    ]);
  });

  test.each(["big", "cycle"])("the value of %s, which JSON cannot hold, fails only its field", async (field) => {
    const { data, errors } = await ask(`{ ${field} digits }`);

    expect(data).toEqual({ [field]: null, digits: "12" });
    expect(errors).toMatchObject([{ message: "Internal server error", path: [field] }]);
    expect(String(api.reported)).toMatch(`Query.${field} gave a value that JSON cannot hold`);
  });
});

test("a constant condition that keeps a subscription's field works, and so does any below it", async () => {
  const source = "subscription ($on: Boolean!) { memoCreated @skip(if: false) { extra id @include(if: $on) } }";
  let result: unknown;
  const asking = overSocket(source, { on: false }).then((it) => (result = it));
  await until(async () => result ?? void (await api.dataSource.manager.insert(Memo, {})));

  expect(await asking).toEqual({ data: { memoCreated: { extra: null } } });
});

test("an error that JSON cannot hold is masked and reported, on either transport", async () => {
  const { url, post, reported } = await start();
  const masked = {
    data: null,
    errors: [{ message: "Internal server error", extensions: { code: "INTERNAL_SERVER_ERROR" } }],
  };

  expect((await post("{ refusal }")).body).toEqual(masked);
  expect(await askOnSocket(url, "{ refusal }")).toEqual(masked);
  expect(reported).toHaveLength(2);
});
