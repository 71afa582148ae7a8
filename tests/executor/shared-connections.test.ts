import { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { arg, Create, First, loader, Model, raw, sql, transaction, type Transaction } from "fresnel-graphql";
import { Client } from "pg";
import { Ctx, Mutation, Resolver } from "type-graphql";
import { Column, type DataSourceOptions, type EntitySubscriberInterface, PrimaryGeneratedColumn } from "typeorm";
import { countBackends, holding, until, untilBlocked } from "../faults/waiting";
import { type Response, useApi } from "../support/api";

// Sharing a connection must not show to other requests, to migrations or to tools around pg.

const args = {
  sleep: arg.custom(
    () => Number,
    (seconds: number) => raw(() => sql`(SELECT pg_sleep(${seconds})) IS NOT NULL`),
  ),
  failAtCommit: arg.custom(
    () => Boolean,
    () => raw(() => sql`(SELECT fail_at_commit())`),
  ),
};

@Model()
@First({ args })
@Create()
class Door {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
}

@Model()
@First({ args })
class Wall {
  @PrimaryGeneratedColumn() id!: number;
}

interface Job {
  start(context: object): Promise<unknown>;
}

@Resolver()
class JobResolver {
  @Mutation(() => Boolean)
  async job(@Ctx() context: Job): Promise<boolean> {
    await context.start(context);
    return true;
  }
}

const row = { id: "1" };

function useHouse(dataSource: Partial<DataSourceOptions>) {
  const api = useApi({
    entities: [Door, Wall],
    dataSource,
    options: { resolvers: [JobResolver] },
    seed: (db) =>
      db.query(`
        INSERT INTO door (name) VALUES ('front');
        INSERT INTO wall DEFAULT VALUES;
        CREATE TABLE twin (id int UNIQUE DEFERRABLE INITIALLY DEFERRED);
        CREATE FUNCTION fail_at_commit() RETURNS boolean LANGUAGE sql
          AS 'INSERT INTO twin VALUES (1), (1); SELECT true'`),
  });
  const runJob = (start: Job["start"]) => api.run("mutation { job }", { context: { start } });
  return Object.assign(api, {
    runJob,
    transact: (work: (tx: Transaction) => Promise<unknown>) => runJob((context) => transaction(context, work)),
  });
}

function sleepers(count: number, seconds: number): string {
  const fields = Array.from({ length: count }, (_, index) => `a${index}: firstDoor(sleep: ${seconds}) { id }`);
  return `{ ${fields.join(" ")} }`;
}

const codesOf = ({ errors = [] }: Response) => errors.map((error) => error.extensions.code);

function createGate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}

describe("on one connection", () => {
  const api = useHouse({ poolSize: 1 });
  afterEach(() => {
    jest.restoreAllMocks();
    api.dataSource.subscribers.length = 0;
  });

  test("a tool that adds comments finds a name on the query, and so does not copy it", async () => {
    const query = jest.spyOn(Client.prototype, "query");
    await api.data("{ firstDoor { id } firstWall { id } }");

    expect(query.mock.calls).toMatchObject([[{ name: "", text: expect.stringContaining("wall") }]]);
  });

  test.each([{ role: "nobody_here" }, { work_mem: "x" }, { "app.name": "\0" }])(
    "the setting %j is the app's mistake, and not the client's",
    async (settings) => {
      const client = await api.build({ databaseSettings: () => settings as Record<string, string> });
      const create = `mutation { createDoor(input: { name: "back" }) { id } }`;
      const read = `{ firstDoor(where: { name: { in: ["a"] }, id: { equal: 1 } }) { id } }`;
      // Otherwise the question to the catalog would be the transaction's first statement.
      await client.run(create);

      for (const source of [create, read]) {
        api.reported.length = 0;
        expect(codesOf(await client.run(source))).toEqual(["INTERNAL_SERVER_ERROR"]);
        expect(api.reported).toHaveLength(1);
      }
    },
  );

  test.each<[string, EntitySubscriberInterface[]]>([
    ["in one round trip", []],
    ["one at a time", [{ beforeQuery: () => sleep(1) }]],
  ])("a request waits for as long as another's reads go on ending, %s", async (_, subscribers) => {
    const client = await api.build({ limits: { statementTimeout: 500 } });
    api.dataSource.subscribers.push(...subscribers);
    const responses = await Promise.all([client.run(sleepers(10, 0.2)), client.run("{ firstWall { id } }")]);

    expect(responses.flatMap(codesOf)).toEqual([]);
  });

  test("a root field that waits for a migration holds no lock of an earlier one", async () => {
    const response = await holding(api.url, "LOCK wall", async (migration) => {
      const running = api.run("{ firstDoor { id } firstWall { id } }");
      await untilBlocked(api.url);
      await migration.query("LOCK door NOWAIT; COMMIT");
      return running;
    });

    expect(response.data).toEqual({ firstDoor: row, firstWall: row });
  });

  test("a read that fails at its commit fails alone", async () => {
    const { data } = await api.run("{ failing: firstDoor(failAtCommit: true) { id } firstWall { id } }");

    expect(data).toEqual({ failing: null, firstWall: row });
    expect(api.reported).toMatchObject([{ code: "23505" }]);
  });

  test("the watchdog sees a transaction's read while the request has another one waiting", async () => {
    const client = await api.build({ resolvers: [JobResolver], limits: { statementTimeout: 3000 } });
    const begun = createGate();
    const start: Job["start"] = (context) =>
      Promise.all([
        begun.opened.then(() => loader(context, Door).load(1)),
        transaction(context, async () => {
          begun.open();
          await sleep(50);
          await loader(context, Wall).load(1);
        }),
      ]);
    await client.run("mutation { job }", { context: { start } });

    expect(api.reported).toMatchObject([{ message: expect.stringContaining("needs a further database connection") }]);
  });

  describe("a statement that outlives its transaction", () => {
    const INSERT = "INSERT INTO door (name) VALUES ('late')";
    const ENDED = expect.stringContaining("transaction has ended");
    const getMessage = (error: Error) => error.message;
    const findLateRows = () => api.dataSource.query("DELETE FROM door WHERE name = 'late' RETURNING id");

    /** Holds the matching statements in `beforeQuery`. */
    function hold(pattern: RegExp) {
      const [arrival, release] = [createGate(), createGate()];
      api.dataSource.subscribers.push({
        beforeQuery({ query }) {
          if (!pattern.test(query)) return undefined;
          arrival.open();
          return release.opened;
        },
      });
      return { arrived: arrival.opened, release: release.open };
    }

    test.each(["afterTransactionRollback", "afterTransactionCommit"])("is refused during %s", async (event) => {
      const held = hold(/^INSERT/);
      let late: Promise<unknown> | undefined;
      let own: unknown;
      api.dataSource.subscribers.push({
        async [event]({ manager }: Pick<Transaction, "manager">) {
          held.release();
          await late;
          own = await manager.query("SELECT 1 AS one");
        },
      });
      await api.transact(async (tx) => {
        late = tx.manager.query(INSERT).catch(getMessage);
        await held.arrived;
        if (event === "afterTransactionRollback") throw new Error("Failed.");
      });

      expect(await findLateRows()).toEqual([[], 0]);
      expect(await late).toEqual(ENDED);
      expect(own).toEqual([{ one: 1 }]);
    });

    test("is refused while the rollback waits for an earlier one", async () => {
      let late: Promise<unknown> | undefined;
      await api.transact(async ({ manager }) => {
        const slow = manager.query("SELECT pg_sleep(0.1)");
        late = slow.then(() => manager.query(INSERT)).catch(getMessage);
        await sleep(10);
        throw new Error("Failed.");
      });

      expect(await findLateRows()).toEqual([[], 0]);
      expect(await late).toEqual(ENDED);
    });

    test.each(["throws", "returns"])("in a nested transaction undoes an outer one that %s", async (ending) => {
      const [begun, finish] = [createGate(), createGate()];
      let late: Promise<unknown> | undefined;
      const response = await api.transact(async ({ manager }) => {
        await manager.query(INSERT);
        late = manager.transaction(() => (begun.open(), finish.opened)).catch(getMessage);
        await begun.opened;
        if (ending === "throws") throw new Error("Failed.");
      });
      finish.open();
      await late;

      expect(await findLateRows()).toEqual([[], 0]);
      expect(codesOf(response)).toEqual(["INTERNAL_SERVER_ERROR"]);
    });

    test("does not run in the next request's transaction", async () => {
      const held = hold(/"wall"/);
      let late: Promise<unknown> | undefined;
      await api.transact(async (tx) => {
        late = tx.loader(Wall).load(1).catch(getMessage);
        await held.arrived;
        throw new Error("Failed.");
      });
      const next = await api.transact(async (tx) => {
        await tx.manager.query("SELECT 1");
        held.release();
        await late;
      });

      expect(await late).toEqual(ENDED);
      expect(next.data).toEqual({ job: true });
    });

    test("is refused if it was called after the commit, and the connection has been released", async () => {
      const held = hold(/^INSERT/);
      let late: Promise<unknown> | undefined;
      api.dataSource.subscribers.push({
        afterTransactionCommit({ manager }) {
          late = manager.query(INSERT).catch(getMessage);
        },
      });
      await api.transact((tx) => tx.manager.query("SELECT 1"));
      held.release();

      expect(await late).toEqual(ENDED);
      expect(await findLateRows()).toEqual([[], 0]);
    });
  });
});

describe("pg's query_timeout", () => {
  const api = useHouse({ extra: { query_timeout: 800 } });

  test("applies to each statement, and not to their sum", async () => {
    expect(Object.values(await api.data(sleepers(5, 0.2)))).toEqual(Array(5).fill(row));
  });

  test("fails only the slow root field", async () => {
    const { data } = await api.run("{ slow: firstDoor(sleep: 2) { id } firstWall(sleep: 0) { id } }");

    expect(data).toEqual({ slow: null, firstWall: row });
    expect(api.reported).toMatchObject([{ message: "Query read timeout" }]);
  });
});

describe("a cancel request", () => {
  let createNextSocket: (() => Socket) | undefined;

  function stream(): Socket {
    const create = createNextSocket;
    createNextSocket = undefined;
    return create?.() ?? new Socket();
  }

  const api = useHouse({ poolSize: 1, extra: { stream } });

  test("that cannot be sent fails only the slow root field", async () => {
    const client = await api.build({ limits: { statementTimeout: 300 } });
    createNextSocket = () => {
      throw new Error("No sockets.");
    };
    const response = await client.run("{ slow: firstDoor(sleep: 1) { id } firstWall(sleep: 0) { id } }");

    expect(response.data).toEqual({ slow: null, firstWall: row });
    expect(codesOf(response)).toEqual(["QUERY_TOO_COMPLEX"]);
    // The abandoned statements go on, and would wait for the next test's lock too.
    await until("they have ended", async () => (await countBackends(api.url, "state = 'active'")) === 0);
  });

  test("that arrives after its statement has ended does not fail the next", async () => {
    const client = await api.build({ limits: { statementTimeout: 1500 } });
    let deliver: (() => void) | undefined;
    createNextSocket = () => {
      const socket = new Socket();
      const connect = socket.connect.bind(socket);
      return Object.assign(socket, { connect: (port: number, host: string) => (deliver = () => connect(port, host)) });
    };
    const response = await holding(api.url, "LOCK wall", async (holder) => {
      const running = client.run("{ firstDoor(sleep: 1.8) { id } firstWall(sleep: 0) { id } }");
      await untilBlocked(api.url);
      const findWait = async () =>
        (await holder.query("SELECT waitstart::text FROM pg_locks WHERE relation = 'wall'::regclass AND NOT granted"))
          .rows[0]?.waitstart;
      const firstWait = await findWait();
      deliver!();
      await until("the cancel request has arrived", async () => (await findWait()) !== firstWait);
      await holder.query("COMMIT");
      return running;
    });

    expect(response.data).toEqual({ firstDoor: row, firstWall: row });
  });
});
