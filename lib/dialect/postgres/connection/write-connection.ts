import type { DataSource, QueryRunner } from "typeorm";
import { getPrimaryPool } from "../pool/pool-usage";

/** The members of pg's client that this file uses. pg's published types lack some of them. */
interface Client {
  readonly readyForQuery?: boolean;
  getTransactionStatus(): string | null;
  query(text: string): Promise<unknown>;
  end(): Promise<void>;
}

type RunnerQuery = (this: QueryRunner, text: string, ...rest: unknown[]) => Promise<unknown>;

/** The most parameters that a statement may have. PostgreSQL's protocol counts them in 16 bits. */
export const MAX_PARAMETERS = 65_535;

const DEFAULT_POOL_SIZE = 10;

/** The protocol's status for a transaction in which a statement has failed. */
const FAILED_TRANSACTION_STATUS = "E";

/** How many connections to the primary the data source may open. */
export function getPoolSize(dataSource: DataSource): number {
  return getPrimaryPool(dataSource)?.options.max ?? DEFAULT_POOL_SIZE;
}

/** Calls the listener with the text of each statement, just before the runner is given it. */
export function beforeEachStatement(runner: QueryRunner, listener: (text: string) => void): void {
  const query = runner.query as RunnerQuery;
  function notifyAndQuery(this: QueryRunner, text: string, ...rest: unknown[]): Promise<unknown> {
    listener(text);
    return query.call(this, text, ...rest);
  }
  Object.assign(runner, { query: notifyAndQuery });
}

/**
 * Whether a statement has failed in the runner's transaction. COMMIT would then roll back, without
 * reporting an error.
 */
export async function hasFailedStatement(runner: QueryRunner): Promise<boolean> {
  const client = (await runner.connect()) as Client;
  // A statement's error arrives before the new transaction status. An empty statement waits for it.
  if (client.readyForQuery === false) await client.query("");
  return client.getTransactionStatus() === FAILED_TRANSACTION_STATUS;
}

/**
 * Ends a transaction that the runner failed to roll back, so that the pool does not hand out a
 * connection with an open transaction.
 */
export async function abandonTransaction(runner: QueryRunner): Promise<void> {
  if (runner.isReleased) return;
  const client = (await runner.connect()) as Client;
  await client.query("ROLLBACK").catch(() => client.end());
}
