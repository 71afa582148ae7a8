import { useApi } from "../support/api";
import { Nap } from "./nap";

const api = useApi({
  entities: [Nap],
  seed: (db) => db.query(`INSERT INTO nap DEFAULT VALUES`),
  options: { limits: { statementTimeout: 300 } },
  dataSource: { poolSize: 1 },
});

const connection = async (): Promise<unknown> =>
  api.dataSource.query(`SELECT pg_backend_pid(), current_setting('statement_timeout')`);

test("a slow statement is stopped in the database, and its connection serves on as it was", async () => {
  const before = await connection();
  const { errors, statements } = await api.run(`{ naps(sleep: 600) { id } }`);

  expect(errors).toMatchObject([
    {
      message: expect.stringMatching(/^The query is too complex: a statement was stopped after \d+ ms/),
      extensions: { code: "QUERY_TOO_COMPLEX", actual: expect.any(Number), allowed: 300 },
    },
  ]);
  expect(statements).toHaveLength(1);
  expect(await connection()).toEqual(before);
  expect(api.reported).toEqual([]);
});

test("a slow write is stopped and rolled back", async () => {
  await api.dataSource.query(`ALTER TABLE nap ADD CHECK (pg_sleep(seconds) IS NOT NULL)`);
  const error = await api.error(`mutation { createNap(input: { seconds: 600 }) { id } }`);

  expect(error).toMatchObject({ message: expect.stringContaining("took too long"), extensions: { code: "CONFLICT" } });
  expect(await api.data(`{ naps { id } }`)).toEqual({ naps: [{ id: "1" }] });
});

test("the app's own statements have no timeout", async () => {
  await api.run(`{ naps { id } }`);

  await expect(api.dataSource.query(`SELECT pg_sleep(0.5)`)).resolves.toHaveLength(1);
});

test("a cancel request never reaches the connection's next statement", async () => {
  const hasty = await api.build({ limits: { statementTimeout: 2 } });

  for (let round = 0; round < 20; round++) {
    const { errors } = await hasty.run(`{ naps(sleep: 0.002) { id } }`);

    expect([undefined, "QUERY_TOO_COMPLEX"]).toContain(errors?.[0]?.extensions.code);
    await api.dataSource.query(`SELECT pg_sleep(0.02)`);
  }
});

test("Infinity lifts the timeout", async () => {
  const patient = await api.build({ limits: { statementTimeout: Infinity } });

  expect(await patient.data(`{ naps(sleep: 0.05) { id } }`)).toEqual({ naps: [{ id: "1" }] });
});
