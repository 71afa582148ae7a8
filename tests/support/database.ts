import { Client } from "pg";

export {
  createEmptyDatabase as createDatabase,
  type EmptyDatabase as TestDatabase,
} from "../../lib/testing/database/empty-database";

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

/** MERGE came with PostgreSQL 15. */
export async function knowsMerge(url: string): Promise<boolean> {
  const [setting] = await runStatement(url, "SHOW server_version_num");
  return Number(setting!.server_version_num) >= 150000;
}
