import { arg, BelongsTo, type BuildSchemaOptions, First, HasMany, Model, Paginate, raw, sql } from "fresnel-graphql";
import { types } from "pg";
import { type BeforeQueryEvent, Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";

// Statements that share a round trip must behave as each would alone.

const args = {
  sleep: arg.custom(
    () => Number,
    (seconds: number) => raw(() => sql`(SELECT pg_sleep(${seconds})) IS NOT NULL`),
  ),
  tenant: arg.custom(
    () => String,
    (tenant: string) => raw(() => sql`current_setting('app.tenant') = ${tenant}`),
  ),
  /** Counts the statements that the database really runs. */
  counted: arg.custom(
    () => Boolean,
    () => raw(() => sql`(SELECT nextval('runs')) > 0`),
  ),
};

@Model()
@First({ args })
class Host {
  @PrimaryGeneratedColumn() id!: number;
  @Column("inet", { default: "10.0.0.1" }) address!: string;
  @Column("macaddr", { default: "08:00:2b:01:02:03" }) card!: string;
  @HasMany(() => Packet, "host", { args }) packets!: Packet[];
  @HasMany(() => Packet, "host") @Paginate({ type: "connection" }) page!: Packet[];
}

@Model()
class Packet {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") body!: string;
  @BelongsTo(() => Host) host!: Relation<Host>;
}

const PACKETS = 100;

function getTypeParser(type: number): unknown {
  if (type !== types.builtins.MACADDR) return types.getTypeParser(type);
  return () => {
    throw new Error("No cards.");
  };
}

// One connection, so that the test's own queries see the same session.
const api = useApi({
  entities: [Host, Packet],
  dataSource: { poolSize: 1, extra: { types: { getTypeParser } } },
  options: { prepare: 3 },
  seed: (dataSource) =>
    dataSource.query(`
      CREATE SEQUENCE runs MINVALUE 0;
      INSERT INTO host DEFAULT VALUES;
      INSERT INTO packet (body, "hostId") SELECT repeat('x', 20000), 1 FROM generate_series(1, ${PACKETS})`),
});

const host = { id: "1" };

/** A connection has the cap of the first schema that uses it. */
const build = (options: Partial<BuildSchemaOptions>) => api.build({ prepare: 3, ...options });

function repeat(count: number, field: string): string {
  return Array.from({ length: count }, (_, index) => `a${index}: ${field}`).join(" ");
}

async function countRuns(): Promise<number> {
  const [{ last_value }] = await api.dataSource.query("SELECT last_value FROM runs");
  return Number(last_value);
}

beforeEach(() => api.dataSource.query("SELECT setval('runs', 0)"));

describe.each([
  ["without settings", undefined],
  ["with settings", () => ({ "app.tenant": 1 })],
])("%s", (_, databaseSettings) => {
  test("a statement that fails leaves those before and behind it their rows", async () => {
    const client = await build({ databaseSettings });
    const { data, errors, statements } = await client.run(`{
      before: firstHost { id }
      failing: firstHost(where: { address: { equal: "nowhere" } }) { id }
      behind: firstHost(counted: true) { id }
    }`);

    expect(data).toEqual({ before: host, failing: null, behind: host });
    expect(errors).toMatchObject([{ path: ["failing"], extensions: { code: "BAD_USER_INPUT" } }]);
    expect(statements).toHaveLength(3);
    expect(await countRuns()).toBe(1);
  });
});

test("settings that the database refuses fail every statement", async () => {
  const client = await build({ databaseSettings: () => ({ role: "nobody has this name" }) });
  const { data } = await client.run(`{ ${repeat(2, "firstHost(counted: true) { id }")} }`);

  expect(data).toEqual({ a0: null, a1: null });
  expect(await countRuns()).toBe(0);
});

test("a type parser that throws fails only its own statement", async () => {
  const { data } = await api.run("{ failing: firstHost { card } behind: firstHost { id } }");

  expect(data).toEqual({ failing: null, behind: host });
  expect(api.reported).toMatchObject([{ message: "No cards." }]);
});

test("failures do not make a connection keep more statements than its cap", async () => {
  for (let count = 1; count <= 6; count++) {
    const where = `where: { allOf: [${`{ id: { greaterThan: 0 } }`.repeat(count)}] }`;
    const { data } = await api.run(`{
      failing: firstHost(where: { address: { equal: "nowhere" } }) { id }
      a: firstHost(${where}) { id }
      b: firstHost(${where}) { address }
    }`);
    expect(data.a).toEqual(host);
  }

  const prepared = await api.dataSource.query("SELECT name FROM pg_prepared_statements");
  expect(prepared.length).toBeLessThanOrEqual(3);
});

test("a subscriber that changes the session around each statement has it changed for all", async () => {
  async function setTenant({ query, queryRunner }: BeforeQueryEvent, tenant: string): Promise<void> {
    if (query.includes("FROM")) await queryRunner.query(`SET app.tenant = '${tenant}'`);
  }
  api.dataSource.subscribers.push({
    beforeQuery: (event) => setTenant(event, "a"),
    afterQuery: (event) => setTenant(event, ""),
  });
  try {
    const data = await api.data(`{ ${repeat(4, 'firstHost(tenant: "a") { id }')} }`);
    expect(Object.values(data)).toEqual(Array(4).fill(host));
  } finally {
    api.dataSource.subscribers.pop();
  }
});

describe("the timeout", () => {
  test("applies to each statement, and not to their sum", async () => {
    const client = await build({ limits: { statementTimeout: 1000 } });
    const data = await client.data(`{ ${repeat(12, "firstHost(sleep: 0.1) { id }")} }`);

    expect(Object.values(data)).toEqual(Array(12).fill(host));
  });

  test("stops only the slow root field", async () => {
    const client = await build({ limits: { statementTimeout: 500 } });
    const { data, errors } = await client.run(
      "{ before: firstHost { id } slow: firstHost(sleep: 600) { id } behind: firstHost { id } }",
    );

    expect(data).toEqual({ before: host, slow: null, behind: host });
    expect(errors).toMatchObject([{ path: ["slow"], extensions: { code: "QUERY_TOO_COMPLEX", allowed: 500 } }]);
  });

  test("of one list keeps its siblings from running", async () => {
    const client = await build({ limits: { statementTimeout: 500 } });
    const error = await client.error(`{ firstHost { ${repeat(3, "packets(counted: true, sleep: 600) { id }")} } }`);

    expect(error.extensions.code).toBe("QUERY_TOO_COMPLEX");
    expect(await countRuns()).toBeLessThanOrEqual(1);
  });
});

describe("many unbounded lists", () => {
  const lists = (selection: string) => `{ firstHost { ${repeat(100, `packets(counted: true) { ${selection} }`)} } }`;

  test("all load", async () => {
    const { firstHost } = await api.data(lists("id"));

    expect(Object.values(firstHost).flat()).toHaveLength(100 * PACKETS);
  });

  test("are not all sent once they have too many rows", async () => {
    const client = await build({ limits: { maxNodes: 250 } });
    const error = await client.error(lists("id"));

    expect(error.extensions).toMatchObject({ code: "QUERY_TOO_COMPLEX", allowed: 250 });
    expect(await countRuns()).toBeLessThanOrEqual(35);
  });

  test("stop arriving once they have too many rows, even without a limit on memory", async () => {
    const client = await build({ limits: { maxNodes: 250, maxResponseBytes: Infinity } });
    const error = await client.error(lists("body"));

    expect(error.extensions).toMatchObject({ code: "QUERY_TOO_COMPLEX", allowed: 250 });
    // Each has 2 MB, and the sockets' buffers hold some of them.
    expect(await countRuns()).toBeLessThan(20);
    expect(api.reported).toEqual([]);
  });

  test("that make the connection close give a root field behind them no internal error", async () => {
    const client = await build({ limits: { maxNodes: 450 } });
    const { errors } = await client.run(`{
      large: firstHost { ${repeat(20, "packets { body }")} }
      small: firstHost { page(first: 1) { total: totalCount } }
    }`);

    expect(errors!.map((error) => error.extensions.code)).toEqual(["QUERY_TOO_COMPLEX", "QUERY_TOO_COMPLEX"]);
    expect(api.reported).toEqual([]);
  });
});
