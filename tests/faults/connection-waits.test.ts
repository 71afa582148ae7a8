import { setImmediate } from "node:timers/promises";
import { loader, transaction } from "fresnel-graphql";
import type { Pool } from "pg";
import type { EntitySubscriberInterface } from "typeorm";
import { problems, useTables } from "../write/tables";
import { barrier, CREATE, dawdle, doing, type Job, Lamp, messagesOf, OPTIONS } from "./connection-cases";
import { queryingAuth, RESOLVE, SEED, WORK } from "./connection-cases";
import { countBackends, until } from "./waiting";

// Shorter than the statement timeout, which must not be what ends these waits.
jest.setTimeout(15_000);

const NEEDS_CONNECTION = expect.stringContaining("it needs a further database connection");
const NEEDS_LOCK = expect.stringContaining("waits for a lock of a transaction");
const NONE_FREE = expect.stringContaining("No database connection came free");

function usePool(poolSize: number) {
  const api = useTables({ entities: [Lamp], options: OPTIONS, dataSource: { poolSize } }, SEED);
  afterEach(async () => {
    const pool = (api.dataSource.driver as unknown as { master: Pool }).master;
    await until("every connection is back", () => pool.idleCount === pool.totalCount && pool.waitingCount === 0);
    await until("no transaction is left open", async () => (await countBackends(api.url, "state <> 'idle'")) === 0);
  });
  return Object.assign(api, {
    names: async () => (await api.rows("SELECT name FROM lamp ORDER BY name")).flat(),
    hasty: () => api.build({ ...OPTIONS, limits: { statementTimeout: 200 } }),
  });
}

describe("on one connection", () => {
  const api = usePool(1);
  const askPool = () => api.dataSource.query("SELECT 1");

  test.each([
    ["without database settings", {}],
    ["with database settings", { databaseSettings: async () => ({ "app.one": (await askPool()).length }) }],
  ])("auth.user and guards may query the database, %s", async (_, options) => {
    const client = await api.build({ ...queryingAuth(() => api.dataSource), ...options });
    const responses = await Promise.all([
      client.run(`mutation { createLamp(input: { name: "a", log: "lit" }) { log } }`),
      client.run(
        WORK,
        doing((tx) => tx.create(Lamp, { name: "b", log: "lit" })),
      ),
    ]);

    expect(responses.flatMap(problems)).toEqual([]);
    expect(await api.names()).toEqual(["a", "b", "old"]);
  });

  test("a transaction waits for a user that another call is still looking for", async () => {
    const client = await api.build(queryingAuth(() => api.dataSource));
    const start = (context: Job) =>
      Promise.all([
        loader(context, Lamp).load(1),
        setImmediate().then(() => transaction(context, (tx) => tx.create(Lamp, { name: "new" }))),
      ]);

    expect(await client.data(RESOLVE, { context: { start } })).toEqual({ resolve: true });
  });

  test("a guard that fails stops only what needs it", async () => {
    const keeper = () => Promise.reject(new Error("No token."));
    const client = await api.build({ auth: { guards: { keeper } } });

    expect(await client.data(CREATE)).toEqual({ createLamp: { name: "new" } });
    expect(api.reported).toEqual([]);
  });

  test("auth.user may run a transaction of its own", async () => {
    const user = (context: object) => transaction(context, (tx) => tx.manager.save(Lamp, { name: "seen" }));
    const client = await api.build({ auth: { ...OPTIONS.auth, user } });

    expect(await client.data(CREATE)).toEqual({ createLamp: { name: "new" } });
    expect(await api.names()).toEqual(["new", "old", "seen"]);
  });

  test("a user that a resolver puts into the context after its transaction has begun still counts", async () => {
    const inPolicy = jest.fn();
    const work: Job["work"] = async (tx, context) => {
      context.user = { id: 1 };
      await tx.create(Lamp, { name: "signed in" });
    };

    expect(await api.data(WORK, { context: { work, inPolicy } })).toEqual({ work: true });
    expect(inPolicy.mock.calls.map(([, user]) => user)).toEqual([{ id: 1 }]);
  });

  test.each<[string, Job["inPolicy"]]>([
    ["a repository", askPool],
    ["loader", (context) => loader(context, Lamp).load(1)],
  ])("a policy that queries through %s is refused, and the next mutation is served", async (_, inPolicy) => {
    const responses = await Promise.all([api.run(CREATE, { context: { inPolicy } }), api.run(CREATE)]);

    expect(responses.map(problems)).toEqual([["INTERNAL_SERVER_ERROR"], []]);
    expect(messagesOf(api.reported)).toEqual([NEEDS_CONNECTION]);
    expect(await api.names()).toEqual(["new", "old"]);
  });

  test("a transaction that has given up writes nothing more, and announces nothing", async () => {
    const listener = jest.fn();
    const work: Job["work"] = async (tx, context) => {
      tx.afterCommit(listener);
      await tx.create(Lamp, { name: "before" });
      await askPool();
      await tx.manager.insert(Lamp, { name: "after" }).catch(() => undefined);
      await transaction(context, (inner) => inner.create(Lamp, { name: "inner" })).catch(() => undefined);
    };

    expect(await api.refusal(WORK, doing(work))).toBe("INTERNAL_SERVER_ERROR");
    expect(messagesOf(api.reported)).toEqual([NEEDS_CONNECTION]);
    expect(listener).not.toHaveBeenCalled();
  });

  test("a subscriber that queries after the commit gets its answer, and the mutation succeeds", async () => {
    const counts: number[] = [];
    const subscriber: EntitySubscriberInterface = {
      afterTransactionCommit: async () => counts.push(await api.dataSource.manager.count(Lamp)),
    };
    api.dataSource.subscribers.push(subscriber);
    const response = await api.run(CREATE).finally(() => api.dataSource.subscribers.pop());

    expect(response.data).toEqual({ createLamp: { name: "new" } });
    expect(counts).toEqual([2]);
    expect(api.reported).toEqual([]);
  });

  test("a slow transaction commits, and the requests behind it are served", async () => {
    const begun = barrier(2);
    const slow = api.run(
      WORK,
      doing((tx) =>
        begun()
          .then(dawdle)
          .then(() => tx.create(Lamp, { name: "slow" })),
      ),
    );
    await begun();
    const [responses] = await Promise.all([
      Promise.all([slow, api.run(CREATE), api.run("{ lamps { id } }")]),
      askPool(),
    ]);

    expect(responses.flatMap(problems)).toEqual([]);
    expect(await api.names()).toEqual(["new", "old", "slow"]);
  });

  test("a transaction that waits for a call which was made elsewhere gives up after the timeout", async () => {
    const begun = barrier(2);
    const elsewhere = begun().then(askPool);
    const client = await api.hasty();
    const response = await client.run(
      WORK,
      doing(() => begun().then(() => elsewhere)),
    );

    expect(problems(response)).toEqual(["INTERNAL_SERVER_ERROR"]);
    expect(messagesOf(api.reported)).toEqual([expect.stringContaining("other calls waited too long")]);
  });

  test("while the app holds the pool, reads and writes are refused, and afterwards served", async () => {
    const client = await api.hasty();
    const runner = api.dataSource.createQueryRunner();
    await runner.connect();
    const sources = ["{ lamps { id } }", CREATE, CREATE];
    const responses = await Promise.all(sources.map((it) => client.run(it))).finally(() => runner.release());

    expect(responses.flatMap(problems)).toEqual(Array(3).fill("INTERNAL_SERVER_ERROR"));
    expect(messagesOf(api.reported)).toEqual([NONE_FREE, NONE_FREE, NONE_FREE]);
    expect(await client.data(CREATE)).toEqual({ createLamp: { name: "new" } });
    expect(await api.names()).toEqual(["new", "old"]);
  });

  test("a queue that moves is served, though its end waits longer than the timeout", async () => {
    const client = await api.hasty();
    const work = doing((tx) => tx.manager.query("SELECT pg_sleep(0.05)"));
    const responses = await Promise.all(Array.from({ length: 30 }, () => client.run(WORK, work)));

    expect(responses.flatMap(problems)).toEqual([]);
  });
});

describe("on three connections", () => {
  const api = usePool(3);

  test("two transactions whose inner ones take turns on the last connection both commit", async () => {
    const bothOpen = barrier(2);
    const work: Job["work"] = async (_tx, context) => {
      await bothOpen();
      await transaction(context, (inner) => inner.create(Lamp, { name: "inner" }));
    };
    // With one context for both, only the call itself tells which transaction it is in.
    const shared = doing(work);
    const client = await api.build(queryingAuth(() => api.dataSource));
    const responses = await Promise.all([client.run(WORK, shared), client.run(WORK, shared)]);

    expect(responses.flatMap(problems)).toEqual([]);
    expect(await api.names()).toEqual(["inner", "inner", "old"]);
  });

  test("transactions that one request runs side by side leave a connection for their inner ones", async () => {
    const [firstOpen, othersStarted] = [barrier(2), barrier(2)];
    const start = async (context: Job) => {
      const addInner = () => transaction(context, (inner) => inner.create(Lamp, { name: "inner" }));
      const first = transaction(context, () => firstOpen().then(othersStarted).then(addInner));
      await firstOpen();
      const others = [transaction(context, addInner), transaction(context, addInner)];
      await setImmediate();
      await Promise.all([othersStarted(), first, ...others]);
    };

    expect(await api.data(RESOLVE, { context: { start } })).toEqual({ resolve: true });
    expect(await api.names()).toEqual(["inner", "inner", "inner", "old"]);
  });

  test("transactions may wait for one that their request starts beside them", async () => {
    const [bothOpen, thirdDone] = [barrier(3), barrier(3)];
    const start = async (context: Job) => {
      const waiting = [1, 2].map(() => transaction(context, () => bothOpen().then(thirdDone)));
      await bothOpen();
      await transaction(context, (tx) => tx.create(Lamp, { name: "third" }));
      await Promise.all([thirdDone(), ...waiting]);
    };

    expect(await api.data(RESOLVE, { context: { start } })).toEqual({ resolve: true });
  });

  test("of two transactions whose inner ones need yet another connection, one is refused and one commits", async () => {
    const bothOpen = barrier(2);
    const work: Job["work"] = async (tx, context) => {
      await tx.manager.insert(Lamp, { name: "outer" });
      await bothOpen();
      await transaction(context, (inner) => inner.create(Lamp, { name: "inner" }));
    };
    const inPolicy = () => api.dataSource.query("SELECT 1");
    const responses = await Promise.all([1, 2].map(() => api.run(WORK, { context: { work, inPolicy } })));

    expect(responses.flatMap(problems)).toEqual(["INTERNAL_SERVER_ERROR"]);
    expect(messagesOf(api.reported)).toEqual([NEEDS_CONNECTION]);
    expect(await api.names()).toEqual(["inner", "old", "outer"]);
  });

  test("an inner transaction that waits for a row of the outer one is refused, and the outer one can go on", async () => {
    let caught: unknown;
    const work: Job["work"] = async (tx, context) => {
      await tx.update(Lamp, 1, { name: "outer" });
      await transaction(context, (inner) => inner.update(Lamp, 1, { name: "inner" })).catch((it) => (caught = it));
    };

    expect(await api.data(WORK, doing(work))).toEqual({ work: true });
    expect(messagesOf([caught])).toEqual([NEEDS_LOCK]);
    expect(await api.names()).toEqual(["outer"]);
  });

  test("a transaction whose repository call waits for its own row gives up", async () => {
    const work: Job["work"] = async (tx) => {
      await tx.update(Lamp, 1, { name: "locked" });
      await api.dataSource.query("SELECT FROM lamp FOR UPDATE");
    };

    expect(await api.refusal(WORK, doing(work))).toBe("INTERNAL_SERVER_ERROR");
    expect(messagesOf(api.reported)).toEqual([NEEDS_LOCK]);
  });

  test("a wait for a connection that a slow statement will give back is not refused", async () => {
    const sleep = () => api.dataSource.query("SELECT pg_sleep(2.2)");
    const work: Job["work"] = async (tx) => {
      await Promise.all([sleep(), sleep(), api.dataSource.query("SELECT 1")]);
      await tx.create(Lamp, { name: "patient" });
    };

    expect(await api.data(WORK, doing(work))).toEqual({ work: true });
    expect(await api.names()).toEqual(["old", "patient"]);
  });
});
