import { ApolloServerPluginCacheControl } from "@apollo/server/plugin/cacheControl";
import { buildSchema as buildFromSdl, execute, parse } from "graphql";
import { compileQuery, type CompiledQuery } from "graphql-jit";
import { buildSchemaSync, Field, getMetadataStorage, ObjectType, Query, Resolver } from "type-graphql";
import { Column, DataSource, Entity, getMetadataArgsStorage, PrimaryColumn } from "typeorm";
import { hasExplicitType } from "../../lib/metadata/type-graphql-records";
import { getPoolSize } from "../../lib/dialect/postgres/pool/pool-usage";
import { useApi } from "../support/api";

// What Fresnel relies on beyond these libraries' documented APIs. docs/architecture.md says where.

@Entity()
class Item {
  @PrimaryColumn("int") id!: number;
  @Column("text") name!: string;
}

const api = useApi({ entities: [Item], options: { resolvers: [roots(1)] } });

function roots(complexity: any) {
  @Resolver()
  class Roots {
    @Query(() => Boolean, { complexity }) ready() {
      return true;
    }
  }
  return Roots;
}

describe("type-graphql", () => {
  test("builds the thunk of an explicit type differently from an inferred one's", () => {
    @ObjectType()
    class Sample {
      @Field() inferred!: string;
      @Field(() => String) explicit!: string;
    }
    expect(
      getMetadataStorage()
        .fields.filter(({ target }) => target === Sample)
        .map(hasExplicitType),
    ).toEqual([false, true]);
  });

  test("keeps its records in one global, and hands complexity on untouched", () => {
    expect(getMetadataStorage()).toBe((globalThis as any).TypeGraphQLMetadataStorage);
    const { ready } = buildSchemaSync({ resolvers: [roots({ marker: true })] })
      .getQueryType()!
      .getFields();
    expect(ready.extensions.complexity).toEqual({ marker: true });
  });
});

describe("TypeORM", () => {
  test("asks for the tables before it reads any column or relation, and needs no connection to", async () => {
    const storage = getMetadataArgsStorage();
    const spies = (["filterTables", "filterColumns", "filterRelations"] as const).map((name) =>
      jest.spyOn(storage, name),
    );
    await (new DataSource({ type: "postgres", entities: [Item] }) as any).buildMetadatas();
    const [tables, ...others] = spies.map((spy) => spy.mock.invocationCallOrder[0]);
    for (const spy of spies) spy.mockRestore();
    expect(others.map((order) => order > tables)).toEqual([true, true]);
  });

  test("sends a runner's query to whatever its connect gives", async () => {
    const runner = api.dataSource.createQueryRunner();
    runner.connect = async () => ({ query: async (text) => ({ rows: [text] }) });
    expect(await runner.query("SELECT 1")).toEqual(["SELECT 1"]);
  });

  test("tells a runner's own broadcaster of each inserted entity, with no subscriber", async () => {
    const runner = api.dataSource.createQueryRunner();
    const spy = jest.spyOn(runner.broadcaster, "broadcastAfterInsertEvent");
    await runner.manager.insert(Item, { id: 1, name: "inserted" });
    await runner.manager.save(Item, { id: 2, name: "saved" });
    await runner.release();
    expect(spy.mock.calls.map(([, { target }, entity]) => [target, entity?.id])).toEqual([
      [Item, 1],
      [Item, 2],
    ]);
  });

  test("keeps a query builder's order and selection in its expression map", () => {
    const { expressionMap } = api.dataSource
      .createQueryBuilder(Item, "item")
      .addSelect("1", "one")
      .orderBy("item.name", "DESC")
      .take(2);
    expect([expressionMap.allOrderBys, expressionMap.selects.at(-1), expressionMap.take]).toEqual([
      { "item.name": "DESC" },
      { selection: "1", aliasName: "one" },
      2,
    ]);
  });
});

test("pg's connection can cancel queries", async () => {
  const runner = api.dataSource.createQueryRunner();
  const client = await runner.connect();
  await runner.release();
  const types = [client.connection.cancel, client.processID, client.secretKey].map((it) => typeof it);
  expect(types).toEqual(["function", "number", "number"]);
});

test("TypeORM's driver keeps pg, whose query writes to the socket and receives the protocol's messages", async () => {
  const { Query, utils } = (api.dataSource.driver as any).postgres;
  const runner = api.dataSource.createQueryRunner();
  const client = await runner.connect();
  const received: unknown[] = [];
  await new Promise((resolve) => {
    const query = new Query("SELECT 'one' AS name", resolve);
    query.handleRowDescription = ({ fields }) => received.push(fields[0].name);
    query.handleDataRow = ({ fields }) => received.push(fields);
    query.handleCommandComplete = ({ text }) => received.push(text);
    client.query(query);
  });
  await runner.release();
  expect(received).toEqual(["name", ["one"], "SELECT 1"]);
  expect(client.connection.stream.writable).toBe(true);
  expect(utils.prepareValue([1, null])).toBe('{"1",NULL}');
});

test("pg's connection can ask for TLS, and its client tells when it has heard the state of its transaction", async () => {
  const runner = api.dataSource.createQueryRunner();
  const client = await runner.connect();
  await client.query("SELECT");
  const { requestSsl, ssl } = client.connection;
  const state = [typeof requestSsl, ssl, client.readyForQuery, client.getTransactionStatus()];
  await runner.release();
  expect(state).toEqual(["function", false, true, "I"]);
});

test("TypeORM's driver keeps pg's pool, which knows its size", async () => {
  const dataSource = await new DataSource({ type: "postgres", url: api.url, poolSize: 3 }).initialize();
  const size = getPoolSize(dataSource);
  await dataSource.destroy();
  expect(size).toBe(3);
});

test("pg's pool tells of each loan, which TypeORM asks for by connect, and its client of each answer", async () => {
  const dataSource = await new DataSource({ type: "postgres", url: api.url, poolSize: 1 }).initialize();
  const pool = (dataSource.driver as any).master;
  const connect = jest.spyOn(pool, "connect");
  const events: unknown[] = [];
  pool.on("acquire", (client) => {
    events.push("acquire");
    client.once("drain", () => events.push("drain"));
  });
  pool.on("release", (_error, client) => events.push("release", client.readyForQuery));
  await dataSource.query("SELECT");
  await dataSource.destroy();
  expect(connect).toHaveBeenCalledTimes(1);
  expect(events).toEqual(["acquire", "drain", "release", true]);
});

test("graphql-js and graphql-jit give each execution an object of variables of its own", () => {
  const schema = buildFromSdl("type Query { seen: Int }");
  const seen = new Set();
  schema.getQueryType()!.getFields().seen.resolve = (_, __, ___, info) => seen.add(info.variableValues).size;
  const document = parse("{ seen }");
  const { query } = compileQuery(schema, document) as CompiledQuery;
  const variableValues = {};
  for (let run = 0; run < 2; run++)
    void [execute({ schema, document, variableValues }), query(undefined, {}, variableValues)];
  expect(seen.size).toBe(4);
});

test("Apollo Server marks its cache-control plugin", () => {
  expect(ApolloServerPluginCacheControl()).toHaveProperty("__internal_plugin_id__", "CacheControl");
});
