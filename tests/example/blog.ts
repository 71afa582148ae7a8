import type { DataSource } from "typeorm";
import { createContext } from "../../entities-example/auth";
import { openDatabase } from "../../entities-example/database";
import { buildBlogSchema } from "../../entities-example/schema";
import { SAMPLE_PASSWORD } from "../../entities-example/seed";
import { createDatabase, type TestDatabase } from "../support/database";
import { createExecutor, type Executor } from "../support/execute";

/** Sends a document, and gives the response as a client gets it. */
export type Visitor = (source: string) => Promise<{ data?: any; errors?: any[] }>;

/** Gives the enclosing file the seeded example blog, on a database of its own. */
export function useBlog() {
  let database: TestDatabase | undefined;
  let dataSource: DataSource | undefined;
  let execute: Executor;
  const tokens = new Map<string, string>();

  function withToken(token?: string): Visitor {
    return async (source) => {
      const context = createContext(dataSource!, token && `Bearer ${token}`);
      return JSON.parse(JSON.stringify(await execute(source, { context })));
    };
  }

  async function login(email: string, password = SAMPLE_PASSWORD): Promise<string> {
    const { data, errors } = await withToken()(`mutation { login(email: "${email}", password: "${password}") }`);
    expect(errors).toBeUndefined();
    return data.login;
  }

  function sampleUser(email: string): Visitor {
    return async (source) => {
      if (!tokens.has(email)) tokens.set(email, await login(email));
      return withToken(tokens.get(email))(source);
    };
  }

  beforeAll(async () => {
    database = await createDatabase();
    dataSource = await openDatabase(database.url);
    execute = createExecutor(await buildBlogSchema(dataSource));
  }, 120_000);

  afterAll(async () => {
    await dataSource?.destroy();
    await database?.drop();
  });

  return {
    guest: withToken(),
    ada: sampleUser("ada@example.com"),
    augustin: sampleUser("augustin@example.com"),
    admin: sampleUser("grace@example.com"),
    login,
    withToken,
    sql: (statement: string): Promise<any[]> => dataSource!.query(statement),
  };
}

/** The code of each error in a response. */
export async function codes(response: ReturnType<Visitor>): Promise<string[]> {
  return ((await response).errors ?? []).map(({ extensions }) => extensions?.code);
}
