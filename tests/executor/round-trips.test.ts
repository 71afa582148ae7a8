import { buildSchema, type BuildSchemaOptions } from "fresnel-graphql";
import { DataSource, EventSubscriber } from "typeorm";
import { useApi } from "../support/api";
import { createExecutor } from "../support/execute";
import { RoundTripProxy } from "../support/round-trip-proxy";
import { entities, seed } from "./library";

const api = useApi({ entities, seed });
const proxy = new RoundTripProxy();
let url: string;

beforeAll(async () => {
  url = await proxy.start(api.url);
});
afterAll(() => proxy.stop());

@EventSubscriber()
class Observer {
  async beforeQuery() {}
  async afterQuery() {}
}

const LISTS = "novels { id } prizes { id } genres { id }";
const TREE = "novels { chapters { id } reviews { id } } prizes { id } genres { id }";
const NESTED_INPUT = `{ name: "Ola", novels: { create: [{ title: "A" }, { title: "B" }] }, genres: { connect: [1, 2] } }`;

const READS: [string, number, string][] = [
  ["one row", 1, "{ writer(id: 1) { name } }"],
  ["one row with three sibling lists", 2, `{ writer(id: 1) { ${LISTS} } }`],
  ["a tree three levels deep, with five lists", 3, `{ writers { ${TREE} } }`],
  ["three root fields", 1, "{ writers { id } genres { id } writer(id: 1) { id } }"],
  ["root fields with lists of their own", 2, `{ writers { ${LISTS} } novels { chapters { id } } }`],
];

const WRITES: [string, number, string][] = [
  ["a create", 3, `mutation { createWriter(input: { name: "Ola" }) { id } }`],
  ["an update", 4, `mutation ($name: String) { updateWriter(id: 1, input: { name: $name }) { name } }`],
  [
    "a create with two children and two links, and both lists read back",
    7,
    `mutation { createWriter(input: ${NESTED_INPUT}) { novels { id } genres { id } } }`,
  ],
];

describe.each<[string, { poolSize?: number; subscribers?: (typeof Observer)[] }, Partial<BuildSchemaOptions>]>([
  ["a default data source", {}, {}],
  ["a pool of one connection", { poolSize: 1 }, {}],
  ["a subscriber", { subscribers: [Observer] }, {}],
  ["database settings", {}, { databaseSettings: () => ({ "app.tenant": 1 }) }],
  ["no prepared statements", {}, { prepare: false }],
])("with %s", (_, dataSourceOptions, options) => {
  let dataSource: DataSource;
  let execute: ReturnType<typeof createExecutor>;

  // Each test has a new pool, with only the connection that the build has used.
  beforeEach(async () => {
    dataSource = new DataSource({ type: "postgres", url, entities, ...dataSourceOptions });
    execute = createExecutor(await buildSchema({ dataSource: await dataSource.initialize(), ...options }));
  });
  afterEach(() => dataSource.destroy());

  let names = 0;
  async function run(source: string): Promise<void> {
    const { errors } = await execute(source, {
      variables: { name: `${expect.getState().currentTestName} ${names++}` },
    });
    expect(errors).toBeUndefined();
  }

  test.each(READS)("%s takes %i, from the first request on", async (_name, roundTrips, source) => {
    expect(await proxy.count(() => run(source))).toBe(roundTrips);
    expect(await proxy.count(() => run(source))).toBe(roundTrips);
  });

  test.each(WRITES)("%s takes %i", async (_name, roundTrips, source) => {
    // The first write to a table also asks the catalog about it.
    await run(source);
    expect(await proxy.count(() => run(source))).toBe(roundTrips);
  });

  test("the sibling lists of a deleted row are read together, inside the transaction", async () => {
    async function countDelete(selection: string): Promise<number> {
      const { id } = await api.dataSource.manager.save("Writer", { name: "Gone" } as { id?: number });
      return proxy.count(() => run(`mutation { deleteWriter(id: ${id}) { ${selection} } }`));
    }

    await countDelete("id");
    expect(await countDelete(LISTS)).toBe(await countDelete("novels { id }"));
  });
});
