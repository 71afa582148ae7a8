import { setImmediate } from "node:timers/promises";
import { type Transaction, transaction } from "fresnel-graphql";
import { barrier, doing, type Job, Lamp, messagesOf, OPTIONS, RESOLVE, SEED, WORK } from "../faults/connection-cases";
import { problems, useTables } from "./tables";

const api = useTables(
  { entities: [Lamp], options: OPTIONS },
  `${SEED}; CREATE UNIQUE INDEX IF NOT EXISTS one_name ON lamp (name)`,
);

const savepoint = <T>(context: object, work: (tx: Transaction) => T | Promise<T>): Promise<T> =>
  transaction(context, work, { nested: "savepoint" });
const add = (tx: Transaction, name: string) => tx.create(Lamp, { name });
const fail = () => Promise.reject(new Error("Undo."));
const ignore = () => undefined;

/** Runs the work, and gives the problems of the response and the names that it has added. */
async function outcomeOf(work: Job["work"]): Promise<unknown[]> {
  const response = await api.run(WORK, doing(work));
  return [...problems(response), ...(await api.rows(`SELECT name FROM lamp WHERE id > 1 ORDER BY name`)).flat()];
}

test("by default, a transaction inside another commits on its own", async () => {
  expect(
    await outcomeOf(async (tx, context) => {
      await add(tx, "outer");
      await transaction(context, (inner) => add(inner, "inner"));
      await fail();
    }),
  ).toEqual(["INTERNAL_SERVER_ERROR", "inner"]);
});

describe("a savepoint", () => {
  test("sees and changes the outer writes, and commits with them", async () => {
    expect(
      await outcomeOf(async (tx, context) => {
        const { id } = await add(tx, "outer");
        await savepoint(context, async (inner) => {
          const lamp = await inner.loader(Lamp).load(id);
          await inner.update(Lamp, id, { name: `${lamp?.name}, changed` });
        });
      }),
    ).toEqual(["outer, changed"]);
  });

  test("is undone with the outer transaction", async () => {
    expect(await outcomeOf((_, context) => savepoint(context, (inner) => add(inner, "inner")).then(fail))).toEqual([
      "INTERNAL_SERVER_ERROR",
    ]);
  });

  test.each<[string, (tx: Transaction) => Promise<unknown>]>([
    ["throws", fail],
    ["breaks a constraint", (tx) => add(tx, "old")],
    ["catches a failed write", (tx) => add(tx, "old").catch(ignore)],
    ["catches a failed statement", (tx) => tx.manager.query("SELECT 1 / 0").catch(ignore)],
  ])("that %s undoes only itself", async (_, mishap) => {
    expect(
      await outcomeOf(async (tx, context) => {
        await add(tx, "before");
        const inner = savepoint(context, (it) => add(it, "inner").then(() => mishap(it)));
        await add(tx, await inner.then(() => "not refused").catch(() => "refused"));
      }),
    ).toEqual(["before", "refused"]);
  });

  test("fails with the error that a client would get", async () => {
    expect(await outcomeOf((_, context) => savepoint(context, (tx) => add(tx, "old")))).toEqual([
      "BAD_USER_INPUT input.name",
    ]);
  });

  test("holds afterCommit until the outer commit, and drops it when it is undone", async () => {
    const heard: unknown[] = [];
    const listen = (tx: Transaction, label: string) =>
      tx.afterCommit(async () => heard.push([label, await api.dataSource.manager.count(Lamp)]));
    await outcomeOf(async (tx, context) => {
      await savepoint(context, (inner) => listen(inner, "kept"));
      await savepoint(context, async (inner) => {
        await savepoint(context, (innermost) => listen(innermost, "innermost"));
        listen(inner, "inner");
        listen(tx, "outer, from inside");
        await fail();
      }).catch(ignore);
      await add(tx, "last");
    });

    expect(heard).toEqual([["kept", 2]]);
  });

  test("takes in what its function writes through the outer tx", async () => {
    expect(
      await outcomeOf(async (tx, context) => {
        await savepoint(context, () => add(tx, "kept"));
        await savepoint(context, () => add(tx, "undone").then(fail)).catch(ignore);
      }),
    ).toEqual(["kept"]);
  });

  test("does not undo the savepoints and writes that run beside it", async () => {
    expect(
      await outcomeOf((tx, context) =>
        Promise.allSettled([
          savepoint(context, (inner) =>
            add(inner, "undone")
              .then(() => setImmediate())
              .then(fail),
          ),
          savepoint(context, (inner) => add(inner, "savepoint")),
          add(tx, "write"),
        ]),
      ),
    ).toEqual(["savepoint", "write"]);
  });

  test("that has undone a statement of the outer manager fails the whole transaction", async () => {
    const [started, inserted] = [barrier(2), barrier(2)];
    expect(
      await outcomeOf(async (tx, context) => {
        await add(tx, "before");
        const inner = savepoint(context, () => started().then(inserted).then(fail)).catch(ignore);
        await started();
        await tx.manager.insert(Lamp, { name: "meanwhile" });
        await Promise.all([inserted(), inner]);
      }),
    ).toEqual(["INTERNAL_SERVER_ERROR"]);
    expect(messagesOf(api.reported)).toEqual([expect.stringContaining("also undid a write")]);
  });

  test("that waits for a write which waits for its turn ends with an error", async () => {
    const client = await api.build({ ...OPTIONS, limits: { statementTimeout: 200 } });
    const work: Job["work"] = async (tx, context) => {
      const inner = savepoint(context, () => write);
      const write: Promise<Lamp> = add(tx, "behind");
      await inner;
    };

    expect(problems(await client.run(WORK, doing(work)))).toEqual(["INTERNAL_SERVER_ERROR"]);
    expect(messagesOf(api.reported)).toEqual([expect.stringContaining("while other work waited for its turn")]);
  });

  test("can start in a policy, of a generated mutation or of a write", async () => {
    const inPolicy = (context: Job) => savepoint(context, (tx) => tx.manager.insert(Lamp, { name: "policy" }));
    const taken = `mutation { createLamp(input: { name: "old" }) { id } }`;

    expect(await api.refusal(taken, { context: { inPolicy } })).toBe("BAD_USER_INPUT input.name");
    await api.data(WORK, { context: { inPolicy, work: (tx: Transaction) => add(tx, "write") } });
    expect(await api.rows(`SELECT name FROM lamp ORDER BY name`)).toEqual([["old"], ["policy"], ["write"]]);
  });

  test("takes no more work once it has ended", async () => {
    await outcomeOf(async (_, context) => add(await savepoint(context, (inner) => inner), "late"));

    expect(messagesOf(api.reported)).toEqual([expect.stringContaining("This transaction has ended.")]);
  });

  test("does not join the transaction of another context", async () => {
    const seen: string[] = [];
    await outcomeOf(async () => {
      const start = (context: Job) => savepoint(context, ignore);
      seen.push(...problems(await api.run(RESOLVE, { context: { start } })));
    });

    expect(seen).toEqual(["INTERNAL_SERVER_ERROR"]);
    expect(messagesOf(api.reported)).toEqual([expect.stringContaining("another context")]);
  });
});

test("two transactions of one request that run side by side are not nested", async () => {
  const [firstOpen, secondDone] = [barrier(2), barrier(2)];
  const start = async (context: Job) => {
    const first = savepoint(context, (tx) => add(tx, "first").then(firstOpen).then(secondDone).then(fail));
    await firstOpen();
    await savepoint(context, (tx) => add(tx, "second"));
    await Promise.allSettled([secondDone(), first]);
  };
  await api.data(RESOLVE, { context: { start } });

  expect(await api.rows(`SELECT name FROM lamp ORDER BY name`)).toEqual([["old"], ["second"]]);
});

test.each([
  [{ nested: "savepont" }, 'Did you mean "savepoint"?'],
  [{ nestd: "savepoint" }, 'Did you mean "nested"?'],
  [true, "must be an object"],
])("the options %j are refused", async (options, message) => {
  await expect(transaction({}, ignore, options as never)).rejects.toThrow(message);
});
