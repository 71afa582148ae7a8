import { All, buildSchema, Cache, Create, HasMany, BelongsTo, loader, Model, Update } from "fresnel-graphql";
import { Ctx, Mutation, Query, Resolver } from "type-graphql";
import { Column, DataSource, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { createDatabase, runStatement, type TestDatabase } from "../support/database";
import { createExecutor, type Executor } from "../support/execute";

@Model()
@All()
@All({ name: "cachedShops", use: [Cache()] })
@Create()
@Update()
class Shop {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @HasMany(() => Shelf) shelves!: Shelf[];
  @HasMany(() => Rack) @Cache() racks!: Rack[];
}

@Model()
class Shelf {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @BelongsTo(() => Shop) shop!: Relation<Shop>;
}

@Model()
class Rack {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @BelongsTo(() => Shop) shop!: Relation<Shop>;
}

async function names(context: object): Promise<string[]> {
  return [
    (await loader(context, Shop).load(1))!.name,
    (await dataSource.getRepository(Shop).findOneByOrFail({ id: 1 })).name,
  ];
}

@Resolver()
class ShopResolver {
  @Query(() => [String]) names(@Ctx() context: object) {
    return names(context);
  }

  @Query(() => [String]) @Cache() cachedNames(@Ctx() context: object) {
    return names(context);
  }

  @Mutation(() => Shop) touch(@Ctx() context: object) {
    return loader(context, Shop).load(1);
  }
}

const entities = [Shop, Shelf, Rack];
const databases: TestDatabase[] = [];
let dataSource: DataSource;
let execute: Executor;

// Two databases stand for a primary and a replica that never catches up. Each row says where it is.
beforeAll(async () => {
  for (const name of ["primary", "replica"]) {
    const database = await createDatabase();
    databases.push(database);
    const own = await new DataSource({ type: "postgres", url: database.url, entities, synchronize: true }).initialize();
    const shop = await own.getRepository(Shop).save({ name });
    for (const entity of [Shelf, Rack]) await own.getRepository(entity).save({ name, shop });
    await own.destroy();
  }
  const [master, slave] = databases.map(({ url }) => ({ url }));
  dataSource = new DataSource({ type: "postgres", entities, replication: { master: master!, slaves: [slave!] } });
  execute = createExecutor(await buildSchema({ dataSource, resolvers: [ShopResolver] }));
}, 120_000);

afterAll(async () => {
  if (dataSource?.isInitialized) await dataSource.destroy();
  for (const database of databases) await database.drop();
});

const run = async (source: string) => JSON.parse(JSON.stringify(await execute(source)));
const shop = (name: string) => ({ name, shelves: [{ name }] });

test("queries read from the replica", async () => {
  expect(await run("{ shops { name shelves { name } } names }")).toEqual({
    data: { shops: [shop("replica")], names: ["replica", "replica"] },
  });
});

test("a hand-written mutation's loader and result use the primary", async () => {
  expect(await run("mutation { touch { name shelves { name } } }")).toEqual({ data: { touch: shop("primary") } });
});

test("the cache fills from the primary, and leaves the rest of the query on the replica", async () => {
  expect(await run("{ cachedShops { name shelves { name } } shops { name racks { name } } }")).toEqual({
    data: { cachedShops: [shop("primary")], shops: [{ name: "replica", racks: [{ name: "primary" }] }] },
  });
});

test("a cached method reads from the primary through loaders and repositories alike", async () => {
  expect(await run("{ cachedNames names }")).toEqual({
    data: { cachedNames: ["primary", "primary"], names: ["replica", "replica"] },
  });
});

test("mutations write to the primary, and their results and the cache show it at once", async () => {
  await run("{ cachedShops { name } }");
  expect(
    await run(
      `mutation { createShop(input: { name: "new" }) { id name } updateShop(id: 1, input: { name: "changed" }) { shelves { name } } }`,
    ),
  ).toEqual({
    data: { createShop: { id: "2", name: "new" }, updateShop: { shelves: [{ name: "primary" }] } },
  });
  expect(await run("{ cachedShops { name } }")).toEqual({
    data: { cachedShops: [{ name: "changed" }, { name: "new" }] },
  });
  expect(await runStatement(databases[1]!.url, "SELECT name FROM shop")).toEqual([{ name: "replica" }]);
});
