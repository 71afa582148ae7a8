import { buildSchema } from "fresnel-graphql";
import { DataSource } from "typeorm";
import { createExecutor, type Executor } from "../support/execute";
import { problems } from "../write/tables";
import { entities, useSecuredNotes } from "./secured-notes";

export interface Route {
  /** Gives a URL by which every client comes to one and the same connection of this database. */
  open(url: string): Promise<string>;
  close(): Promise<unknown>;
  poolSize: number;
  prepare: boolean;
}

const SESSION = `SELECT current_user = session_user AS "isOwnRole", coalesce(current_setting('app.tenant', true), '') AS tenant`;

/** No setting outlives its request, on a connection that all tenants and the app itself share. */
export function describeLifetime({ open, close, poolSize, prepare }: Route): void {
  let dataSource: DataSource;
  let execute: Executor;
  afterAll(async () => {
    await dataSource.destroy();
    await close();
  });
  const { api, options } = useSecuredNotes();

  beforeAll(async () => {
    dataSource = new DataSource({ type: "postgres", url: await open(api.url), entities, poolSize });
    const limits = { statementTimeout: 1000 };
    execute = createExecutor(await buildSchema({ ...options, dataSource, prepare, limits, onError() {} }));
  });

  const run = async (tenant: string, source: string): Promise<any> =>
    JSON.parse(JSON.stringify(await execute(source, { context: { user: { id: 1, tenant }, dataSource } })));

  async function expectCleanSession(): Promise<void> {
    expect(await dataSource.query(SESSION)).toEqual([{ isOwnRole: true, tenant: "" }]);
  }

  async function expectOwnRows(tenant: string): Promise<void> {
    const { data } = await run(tenant, "{ books { tenant notes { tenant } } built { tenant } }");
    expect(new Set(JSON.stringify(data).match(/"tenant":"\w*"/g))).toEqual(new Set([`"tenant":"${tenant}"`]));
  }

  test("all clients do share one connection", async () => {
    const pids = await Promise.all([1, 2, 3, 4].map(() => dataSource.query("SELECT pg_backend_pid() AS pid")));
    expect(new Set(pids.map(([{ pid }]) => pid)).size).toBe(1);
  });

  test("interleaved reads and writes each have their own tenant, and the app's statements none", async () => {
    const work = Array.from({ length: 120 }, async (_, index) => {
      const tenant = index % 2 === 0 ? "a" : "b";
      if (index % 5 === 0) return expectCleanSession();
      if (index % 3 > 0) return expectOwnRows(tenant);
      const { data } = await run(tenant, `mutation { createNote(input: { text: "n${index}" }) { tenant } }`);
      expect(data).toEqual({ createNote: { tenant } });
    });
    await Promise.all(work);
  });

  test.each([
    ["a read that fails", "{ slow(seconds: -1) { id } }", "INTERNAL_SERVER_ERROR"],
    ["a read that times out", "{ slow(seconds: 60) { id } }", "QUERY_TOO_COMPLEX"],
    ["a write that is refused", `mutation { createNote(input: { text: "banned" }) { id } }`, "FORBIDDEN"],
    ["a write that fails", `mutation { runSql(sql: "SELECT 1 / 0") }`, "INTERNAL_SERVER_ERROR"],
    ["a write that times out", `mutation { runSql(sql: "SELECT pg_sleep(60)") }`, "CONFLICT"],
  ])("after %s", async (_, source, code) => {
    expect(problems(await run("a", source))).toEqual([code]);
    await expectCleanSession();
    await expectOwnRows("b");
  });

  test("after a setting that the database refuses", async () => {
    const databaseSettings = () => ({ "app.tenant": "a", role: "nobody_has_this_role" });
    const failing = createExecutor(await buildSchema({ dataSource, prepare, databaseSettings, onError() {} }));
    for (const source of ["{ books { id } }", "{ books { id } }", "mutation { deleteNote(id: 1) { id } }"]) {
      expect((await failing(source)).errors).toMatchObject([{ message: "Internal server error" }]);
      await expectCleanSession();
    }
    // The same statement, whose first run never reached its own parsing.
    expect(await run("b", "{ books { id } }")).toEqual({ data: { books: [{ id: "2" }] } });
  });
}
