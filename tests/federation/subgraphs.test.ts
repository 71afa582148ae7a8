import { composeServices } from "@apollo/composition";
import { ApolloGateway, RemoteGraphQLDataSource } from "@apollo/gateway";
import { ApolloServer } from "@apollo/server";
import { BelongsTo, Can, HasMany, Model, Paginate } from "fresnel-graphql";
import { serve, type Server } from "fresnel-graphql/apollo";
import { parse } from "graphql";
import { Column, PrimaryColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";

class AccountPolicy {
  view(user: unknown) {
    return user ? true : { isPublic: { equal: true } };
  }
}

@Model({ name: "User" })
@Paginate()
@Can(AccountPolicy)
class Account {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @Column("boolean") isPublic!: boolean;
}

@Model({ name: "User" })
class Reviewer {
  @PrimaryColumn("int") id!: number;
  @HasMany(() => Review) reviews!: Review[];
}

@Model()
@Paginate()
class Review {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") body!: string;
  @BelongsTo(() => Reviewer, { nullable: true }) author!: Relation<Reviewer>;
}

const accounts = useApi({
  entities: [Account],
  options: { federation: true },
  seed: (dataSource) => dataSource.query(`INSERT INTO account (name, "isPublic") VALUES ('Ann', true), ('Bo', false)`),
});

const reviews = useApi({
  entities: [Reviewer, Review],
  options: { federation: true },
  seed: (dataSource) =>
    dataSource.query(`
      INSERT INTO reviewer VALUES (1), (2);
      INSERT INTO review (body, "authorId") VALUES ('Good', 1), ('Fair', 2), ('Poor', 1)`),
});

describe("through Apollo's composition and gateway", () => {
  let servers: Server[];
  let gateway: ApolloServer;

  beforeAll(async () => {
    const context = ({ req }) => ({ user: req.headers.user });
    servers = await Promise.all([accounts, reviews].map(({ schema }) => serve(schema, { port: 0, context })));
    const services = await Promise.all(
      [accounts, reviews].map(async (api, index) => ({
        name: `subgraph${index}`,
        url: servers[index].url,
        typeDefs: parse((await api.data("{ _service { sdl } }"))._service.sdl),
      })),
    );
    const { errors, supergraphSdl } = composeServices(services);
    if (errors) throw new AggregateError(errors, errors.join("\n"));
    const willSendRequest = ({ request, context }) =>
      void (context.user && request.http.headers.set("user", context.user));
    const buildService = ({ url }) => new RemoteGraphQLDataSource({ url, willSendRequest, fetcher: fetch });
    gateway = new ApolloServer({ gateway: new ApolloGateway({ supergraphSdl, buildService }) });
  });

  afterAll(async () => {
    await gateway.stop();
    await Promise.all(servers.map(({ stop }) => stop()));
  });

  async function ask(query: string, user?: string) {
    const { body } = await gateway.executeOperation({ query }, { contextValue: { user } });
    return JSON.parse(JSON.stringify((body as any).singleResult));
  }

  test("a query crosses from accounts to reviews", async () => {
    expect(await ask("{ users { data { name reviews(limit: 5) { body } } paginatorInfo { total } } }")).toEqual({
      data: {
        users: { data: [{ name: "Ann", reviews: [{ body: "Good" }, { body: "Poor" }] }], paginatorInfo: { total: 1 } },
      },
    });
  });

  test("a reference obeys the policy of the subgraph that resolves it", async () => {
    const names = async (user?: string) =>
      (await ask("{ reviews { data { author { name } } } }", user)).data.reviews.data.map((it) => it.author?.name);
    expect(await names("ann")).toEqual(["Ann", "Bo", "Ann"]);
    expect(await names()).toEqual(["Ann", undefined, "Ann"]);
  });
});

const ENTITIES = `query($all: [_Any!]!) { _entities(representations: $all) { ... on User { name } } }`;

test("references load in one statement, in order, with null for hidden and unknown rows", async () => {
  const all = ["2", "1", "9", "x", 1].map((id) => ({ __typename: "User", id }));
  const { data, statements } = await accounts.run(ENTITIES, { variables: { all } });
  expect(data).toEqual({ _entities: [null, { name: "Ann" }, null, null, { name: "Ann" }] });
  expect(statements).toHaveLength(1);
});

test.each([
  [{ __typename: "Review", id: "1" }, "representations.0.__typename"],
  [{ __typename: "User" }, "representations.0.id"],
  ["User", "representations.0.__typename"],
])("the representation %j is refused", async (representation, argument) => {
  const { extensions } = await accounts.error(ENTITIES, { variables: { all: [representation] } });
  expect(extensions).toEqual({ code: "BAD_USER_INPUT", argument });
});
