import { buildSchema, type BuildSchemaOptions, transaction } from "fresnel-graphql";
import { DataSource } from "typeorm";
import { barrier, CREATE, dawdle, doing, type Job, Lamp, messagesOf } from "../../faults/connection-cases";
import { OPTIONS, queryingAuth, SEED, WORK } from "../../faults/connection-cases";
import { createExecutor, type Executor } from "../../support/execute";
import { useTables } from "../../write/tables";
import { describeWithPgBouncer, OwnPgBouncer } from "./own-pgbouncer";

// Shorter than the statement timeout, which must not be what ends these waits.
jest.setTimeout(15_000);

/** A data source with eight connections, in front of a PgBouncer with fewer. */
function usePooler(serverConnections: number) {
  const direct = useTables({ entities: [Lamp], options: OPTIONS }, SEED);
  const pooler = new OwnPgBouncer(serverConnections);
  const reported: unknown[] = [];
  let dataSource: DataSource;

  beforeAll(async () => {
    const url = await pooler.start(direct.url);
    dataSource = await new DataSource({ type: "postgres", url, entities: [Lamp], poolSize: 8 }).initialize();
  });
  beforeEach(() => void reported.splice(0));
  afterAll(() => dataSource.destroy().finally(() => pooler.stop()));

  return {
    reported,
    getDataSource: () => dataSource,
    names: async () => (await direct.rows("SELECT name FROM lamp ORDER BY name")).flat(),
    async build(options: Partial<BuildSchemaOptions> = OPTIONS): Promise<Executor> {
      const onError = (error: unknown) => reported.push(error);
      return createExecutor(await buildSchema({ dataSource, prepare: false, onError, ...options }));
    },
  };
}

describeWithPgBouncer("behind a PgBouncer with one server connection", () => {
  const { build, getDataSource, names, reported } = usePooler(1);

  test("auth.user and guards may query the database", async () => {
    const run = await build(queryingAuth(getDataSource));
    const source = `mutation { createLamp(input: { name: "a", log: "lit" }) { log } }`;

    expect(await Promise.all([1, 2, 3].map(() => run(source)))).toEqual(
      Array(3).fill({ data: { createLamp: { log: "lit" } } }),
    );
  });

  test.each<[string, Job["work"]]>([
    ["a repository", () => getDataSource().query("SELECT 1")],
    ["an inner transaction", (_, context) => transaction(context, (tx) => tx.create(Lamp, { name: "inner" }))],
  ])("a transaction that waits for %s is refused, and the next mutation is served", async (_, work) => {
    const run = await build();
    const responses = await Promise.all([run(WORK, doing(work)), run(CREATE)]);

    expect(responses.map(({ data }) => data)).toEqual([{ work: null }, { createLamp: { name: "new" } }]);
    expect(messagesOf(reported)).toEqual([expect.stringContaining("it needs a further database connection")]);
    expect(await names()).toEqual(["new", "old"]);
  });

  test("a slow transaction commits, and the mutation behind it is served", async () => {
    const run = await build();
    const begun = barrier(2);
    const slow = run(
      WORK,
      doing((tx) =>
        begun()
          .then(dawdle)
          .then(() => tx.create(Lamp, { name: "slow" })),
      ),
    );
    await begun();
    await Promise.all([slow, run(CREATE)]);

    expect(await names()).toEqual(["new", "old", "slow"]);
  });

  test("while the app holds the server connection, a read and a write are stopped", async () => {
    const run = await build({ ...OPTIONS, limits: { statementTimeout: 200 } });
    const responses = await getDataSource().transaction(() => Promise.all([run("{ lamps { id } }"), run(CREATE)]));

    expect(responses.map(({ errors }) => errors?.[0]?.extensions.code)).toEqual(["QUERY_TOO_COMPLEX", "CONFLICT"]);
    expect(await names()).toEqual(["old"]);
  });
});

describeWithPgBouncer("behind a PgBouncer with two server connections", () => {
  const { build, getDataSource, names, reported } = usePooler(2);

  test("an inner transaction that waits for a row of the outer one is refused", async () => {
    const run = await build();
    const work: Job["work"] = async (tx, context) => {
      await tx.update(Lamp, 1, { name: "outer" });
      await transaction(context, (inner) => inner.update(Lamp, 1, { name: "inner" }));
    };

    expect((await run(WORK, doing(work))).data).toEqual({ work: null });
    expect(messagesOf(reported)).toEqual([expect.stringContaining("waits for a lock of a transaction")]);
    expect(await names()).toEqual(["old"]);
  });

  test("a transaction that waits for a slow statement commits", async () => {
    const run = await build();
    const work: Job["work"] = async (tx) => {
      await getDataSource().query("SELECT pg_sleep(2.2)");
      await tx.create(Lamp, { name: "patient" });
    };

    expect(await run(WORK, doing(work))).toEqual({ data: { work: true } });
  });
});
