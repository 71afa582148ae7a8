import type { DataSource, QueryRunner } from "typeorm";
import { getPools } from "../pool/pool-usage";

/** What is used of pg's client, of which the published types lack a part. */
interface Connection {
  readonly readyForQuery?: boolean;
  getTransactionStatus(): string | null;
  query(text: string): Promise<unknown>;
  end(): Promise<void>;
}

/** PostgreSQL's protocol counts a statement's parameters in 16 bits. */
export const MAX_PARAMETERS = 65_535;

/** How many connections to the primary the data source may open. */
export function getPoolSize(dataSource: DataSource): number {
  return getPools(dataSource, "master")[0]?.options.max ?? 10;
}

/** Tells the listener the text of each statement that the runner is asked to send. */
export function beforeEachStatement(runner: QueryRunner, listener: (text: string) => void): void {
  const query = runner.query as (
    this: QueryRunner,
    text: string,
    ...rest: unknown[]
  ) => Promise<unknown>;
  function noteAndQuery(this: QueryRunner, text: string, ...rest: unknown[]): Promise<unknown> {
    listener(text);
    return query.call(this, text, ...rest);
  }
  Object.assign(runner, { query: noteAndQuery });
}

/** After a failed statement, COMMIT rolls back and reports no error.  */
export async function isAborted(runner: QueryRunner): Promise<boolean> {
  const client = (await runner.connect()) as Connection;
  // A statement's error arrives before the state that it left. An empty statement waits for that.
  if (client.readyForQuery === false) await client.query("");
  return client.getTransactionStatus() === "E";
}

/** Ends a transaction that the runner failed to roll back, so that its connection is not lent out in the middle of it. */
export async function abandonTransaction(runner: QueryRunner): Promise<void> {
  if (runner.isReleased) return;
  const client = (await runner.connect()) as Connection;
  await client.query("ROLLBACK").catch(() => client.end());
}
