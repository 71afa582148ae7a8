import { setTimeout } from "node:timers/promises";
import { Client } from "pg";
import { runStatement } from "../support/database";

const PATIENCE_MS = 90_000;

export async function until(what: string, isTrue: () => boolean | Promise<boolean>): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  while (!(await isTrue())) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting until ${what}.`);
    await setTimeout(20);
  }
}

/** How many other connections to the database meet a condition on `pg_stat_activity`. */
export async function countBackends(url: string, condition: string): Promise<number> {
  const others = "datname = current_database() AND backend_type = 'client backend' AND pid <> pg_backend_pid()";
  return (await runStatement(url, `SELECT FROM pg_stat_activity WHERE ${others} AND ${condition}`)).length;
}

export function untilBlocked(url: string, count = 1): Promise<void> {
  return until(
    "statements wait for a lock",
    async () => (await countBackends(url, "wait_event_type = 'Lock'")) >= count,
  );
}

/** Runs `work` while a transaction of its own holds the locks that `statement` takes. */
export async function holding<T>(url: string, statement: string, work: (holder: Client) => Promise<T>): Promise<T> {
  const holder = new Client({ connectionString: url, application_name: "holder" });
  // The work may take the server down.
  holder.on("error", () => undefined);
  await holder.connect();
  try {
    await holder.query(`BEGIN; ${statement}`);
    return await work(holder);
  } finally {
    await holder.end();
  }
}
