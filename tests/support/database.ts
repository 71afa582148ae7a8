import { randomBytes } from "node:crypto";
import { Client } from "pg";

export interface TestDatabase {
  url: string;
  drop: () => Promise<void>;
}

/** Creates an empty database under a new name, on the server at DATABASE_URL or else on the embedded one. */
export async function createDatabase(): Promise<TestDatabase> {
  const serverUrl = process.env.FRESNEL_TEST_SERVER_URL || process.env.DATABASE_URL || process.env.EMBEDDED_DATABASE_URL;
  if (!serverUrl) throw new Error("There is no database server. Run the tests with `npm test`, or set DATABASE_URL.");

  const name = `fresnel_test_${randomBytes(8).toString("hex")}`;
  await runStatement(serverUrl, `CREATE DATABASE ${name} TEMPLATE template0 ENCODING 'UTF8'`);
  const url = new URL(serverUrl);
  url.pathname = `/${name}`;
  return {
    url: url.href,
    drop: async () => void (await runStatement(serverUrl, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`)),
  };
}

/** Runs SQL on a connection of its own, and returns the rows. */
export async function runStatement(url: string, sql: string): Promise<Record<string, unknown>[]> {
  const client = new Client({ connectionString: url });
  await client.connect();
  try {
    return (await client.query(sql)).rows;
  } finally {
    await client.end();
  }
}
