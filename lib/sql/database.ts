import type { PoolClient } from "pg";
import type { DataSource, QueryRunner } from "typeorm";
import { tooComplex } from "../errors/field-error";
import { explainReadError, mayBeStale } from "./database-errors";
import type { Statement } from "./fragment";
import { PreparedStatements } from "./prepared-statements";
import { withTimeout } from "./statement-timeout";
import { MAX_PARAMETERS } from "./write-connection";

/** A row's values, in the order of the statement's select list. */
export type Values = readonly unknown[];

/** Where a statement runs: in a transaction's runner, or on a pooled connection to the primary or to a replica. */
export type Route = QueryRunner | "primary" | "replica";

export interface DatabaseSettings {
  /** How many prepared statements each connection keeps. With 0, none is prepared. */
  readonly preparedStatements: number;
  /** In milliseconds. With `Infinity`, statements are not timed. */
  readonly statementTimeout?: number | undefined;
}

const DEFAULT_STATEMENT_TIMEOUT = 30_000;

/** Runs reading statements through TypeORM's query runner, so that its logging, subscribers and replicas apply. */
export class Database {
  /** The milliseconds after which a statement is cancelled, or `Infinity`. */
  readonly statementTimeout: number;

  constructor(
    readonly dataSource: DataSource,
    private readonly settings: DatabaseSettings,
  ) {
    this.statementTimeout = settings.statementTimeout ?? DEFAULT_STATEMENT_TIMEOUT;
  }

  async select(statement: Statement, route: Route): Promise<Values[]> {
    const { length } = statement.values;
    if (length > MAX_PARAMETERS) throw tooComplex("the number of a statement's parameters", length, MAX_PARAMETERS);
    const runner = this.runnerFor(route);
    try {
      const client = (await runner.connect()) as PoolClient;
      // A transaction's runner serves others too, so it stays as it is.
      const view = runner === route ? (Object.create(runner) as QueryRunner) : runner;
      const run = (name?: string): Promise<Values[]> => this.timed(client, () => send(view, client, statement, name));
      // A stale statement would abort a transaction before it could be tried again.
      const prepared = !runner.isTransactionActive && PreparedStatements.of(client, this.settings.preparedStatements);
      if (!prepared) return await run();
      try {
        return await run(prepared.nameFor(statement.text));
      } catch (error) {
        if (!mayBeStale(error)) throw error;
        // Its next use prepares it again.
        prepared.forget(statement.text);
        return await run();
      }
    } catch (error) {
      throw explainReadError(error, statement);
    } finally {
      if (runner !== route) void runner.release();
    }
  }

  /** Lends a query runner, which takes a connection only if it is used. */
  async withRunner<T>(route: Route, work: (runner: QueryRunner) => Promise<T>): Promise<T> {
    const runner = this.runnerFor(route);
    try {
      return await work(runner);
    } finally {
      if (runner !== route) await runner.release();
    }
  }

  /** A runner on the primary, for a transaction. Its statements have the timeout, those of its entity manager too. */
  createWriteRunner(): QueryRunner {
    const runner = this.runnerFor("primary");
    const untimed = Object.getPrototypeOf(runner) as { query(...parameters: unknown[]): Promise<unknown> };
    const timed = async (run: () => Promise<unknown>): Promise<unknown> =>
      this.timed((await runner.connect()) as PoolClient, run);
    function query(this: QueryRunner, text: string, ...rest: unknown[]): Promise<unknown> {
      const run = (): Promise<unknown> => untimed.query.call(this, text, ...rest);
      // `select` times the views that it makes, and a commit that is cut off would have an unknown outcome.
      return this !== runner || runner.isReleased || /^(COMMIT|ROLLBACK)/.test(text) ? run() : timed(run);
    }
    return Object.assign(runner, { query });
  }

  private timed<T>(client: PoolClient, run: () => Promise<T>): Promise<T> {
    if (this.statementTimeout === Infinity) return run();
    const { stream } = (this.dataSource.options.extra ?? {}) as { stream?: unknown };
    return withTimeout(client, this.statementTimeout, stream, run);
  }

  private runnerFor(route: Route): QueryRunner {
    if (typeof route !== "string") return route;
    return this.dataSource.createQueryRunner(
      route === "primary" ? "master" : this.dataSource.defaultReplicationModeForReads(),
    );
  }
}

/**
 * TypeORM's runner can neither name a statement nor ask for rows as arrays. This makes it get its connection from a
 * stand-in that does both, so loggers and subscribers still see the plain text.
 */
async function send(runner: QueryRunner, client: PoolClient, statement: Statement, name?: string): Promise<Values[]> {
  const connection = {
    query: (text: string, values: unknown[]): Promise<unknown> =>
      client.query({ name, text, values, rowMode: "array" }),
  };
  runner.connect = (): Promise<unknown> => Promise.resolve(connection);
  const rows = (await runner.query(statement.text, statement.values as unknown[])) as Values[];
  // Under load, V8 puts pg's list in the old generation, where it would keep the rows alive until a full collection.
  return rows.splice(0);
}
