import { Client } from "pg";

export {
  createEmptyDatabase as createDatabase,
  type EmptyDatabase as TestDatabase,
} from "../../lib/testing/empty-database";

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
