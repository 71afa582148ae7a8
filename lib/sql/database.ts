import type { PoolClient } from "pg";
import type { DataSource, QueryRunner } from "typeorm";
import { tooComplexError } from "../errors/field-error";
import type { DatabaseFacts } from "./catalog/database-facts";
import { mayBeStale, PreparedStatements } from "./connection/prepared-statements";
import { queryWithSettings } from "./connection/query-with-settings";
import { RequestSettings } from "./connection/request-settings";
import type { RowMeter } from "./connection/row-meter";
import { withTimeout } from "./connection/statement-timeout";
import { MAX_PARAMETERS } from "./connection/write-connection";
import { exceedsDatabaseLimit, explainReadError } from "./database-errors";
import type { Statement } from "./fragment";
import { createPooledRunner } from "./pool/pooled-runner";

/** A row's values, in the order of the statement's select list. */
export type RowValues = readonly unknown[];

/** Where a statement runs: in a transaction's runner, or on a pooled connection to the primary or to a replica. */
export type ConnectionTarget = QueryRunner | "primary" | "replica";

export interface DatabaseOptions {
  /** How many prepared statements each connection keeps. With 0, none is prepared. */
  readonly preparedStatements: number;
  /** In milliseconds. With `Infinity`, statements are not timed. */
  readonly statementTimeout?: number | undefined;
}

interface SendOptions {
  readonly settings: RequestSettings;
  readonly meter: RowMeter | undefined;
}

const DEFAULT_STATEMENT_TIMEOUT = 30_000;

/** Runs reading statements through TypeORM's query runner, so that its logging, subscribers and replicas apply. */
export class Database {
  /** The milliseconds after which a statement is cancelled, or `Infinity`. */
  readonly statementTimeout: number;

  constructor(
    readonly dataSource: DataSource,
    readonly facts: DatabaseFacts,
    private readonly options: DatabaseOptions,
  ) {
    this.statementTimeout = options.statementTimeout ?? DEFAULT_STATEMENT_TIMEOUT;
  }

  /**
   * Runs a reading statement under a request's settings. A transaction has had them from its start. Once the meter has
   * had no room, the rows are incomplete or the statement fails.
   */
  async select(
    statement: Statement,
    connectionTarget: ConnectionTarget,
    settings: RequestSettings,
    meter?: RowMeter,
  ): Promise<RowValues[]> {
    const { fallback } = statement;
    const runner = this.runnerFor(connectionTarget);
    // A failure would abort a transaction before the fallback could run.
    if (runner === connectionTarget) {
      return this.selectOn(runner, fallback ?? statement, {
        settings: RequestSettings.NONE,
        meter,
      });
    }
    try {
      return await this.selectOn(runner, statement, { settings, meter }, fallback);
    } finally {
      void runner.release();
    }
  }

  private async selectOn(
    runner: QueryRunner,
    statement: Statement,
    options: SendOptions,
    fallback?: Statement,
  ): Promise<RowValues[]> {
    const { length } = statement.values;
    if (length > MAX_PARAMETERS) {
      throw tooComplexError("the number of a statement's parameters", length, MAX_PARAMETERS);
    }
    try {
      return await this.sendPrepared(runner, statement, options);
    } catch (error) {
      if (fallback && exceedsDatabaseLimit(error)) return this.selectOn(runner, fallback, options);
      throw explainReadError(error, statement);
    }
  }

  private async sendPrepared(
    runner: QueryRunner,
    statement: Statement,
    options: SendOptions,
  ): Promise<RowValues[]> {
    const { settings, meter } = options;
    const client = (await runner.connect()) as PoolClient;
    // The request may have been refused while this statement waited for a connection.
    if (meter?.add(0) === false) return [];
    const run = (name?: string): Promise<RowValues[]> =>
      this.timed(client, () => send(runner, client, statement, options, name));
    // A stale statement would abort a transaction before it could be tried again.
    const prepared =
      !runner.isTransactionActive && PreparedStatements.of(client, this.options.preparedStatements);
    if (!prepared) return run();
    // A prepared statement keeps the types that it first found, and each schema has its own enums.
    const id =
      settings.searchPath === undefined
        ? statement.text
        : `${settings.searchPath}\0${statement.text}`;
    try {
      return await run(prepared.getName(id));
    } catch (error) {
      if (!mayBeStale(error)) throw error;
      // Its next use prepares it again.
      prepared.forget(id);
      return run();
    }
  }

  /** Lends a query runner, which takes a connection only if it is used. */
  async withRunner<T>(
    connectionTarget: ConnectionTarget,
    work: (runner: QueryRunner) => Promise<T>,
  ): Promise<T> {
    const runner = this.runnerFor(connectionTarget);
    try {
      return await work(runner);
    } finally {
      if (runner !== connectionTarget) await runner.release();
    }
  }

  /** A runner on the primary, for a transaction. Its statements have the timeout, those of its entity manager too. */
  createWriteRunner(): QueryRunner {
    const runner = this.runnerFor("primary");
    const untimed = Object.getPrototypeOf(runner) as {
      query(...parameters: unknown[]): Promise<unknown>;
    };
    const timed = async (run: () => Promise<unknown>): Promise<unknown> =>
      this.timed((await runner.connect()) as PoolClient, run);
    function query(this: QueryRunner, text: string, ...rest: unknown[]): Promise<unknown> {
      const run = (): Promise<unknown> => untimed.query.call(this, text, ...rest);
      // `select` times the views that it makes, and a commit that is cut off would have an unknown outcome.
      return this !== runner || runner.isReleased || /^(COMMIT|ROLLBACK)/.test(text)
        ? run()
        : timed(run);
    }
    return Object.assign(runner, { query });
  }

  private timed<T>(client: PoolClient, run: () => Promise<T>): Promise<T> {
    if (this.statementTimeout === Infinity) return run();
    const { stream } = (this.dataSource.options.extra ?? {}) as { stream?: unknown };
    return withTimeout(client, this.statementTimeout, stream, run);
  }

  private runnerFor(connectionTarget: ConnectionTarget): QueryRunner {
    if (typeof connectionTarget !== "string") return connectionTarget;
    const mode =
      connectionTarget === "primary" ? "master" : this.dataSource.defaultReplicationModeForReads();
    return createPooledRunner(this.dataSource, mode, this.statementTimeout);
  }
}

/**
 * TypeORM's runner can neither name a statement nor ask for rows as arrays. This sends it through a view of the runner
 * whose connection does both. Loggers and subscribers still see the plain text, and subscribers get the real runner.
 */
async function send(
  runner: QueryRunner,
  client: PoolClient,
  statement: Statement,
  { settings, meter }: SendOptions,
  name: string | undefined,
): Promise<RowValues[]> {
  const connection = {
    query: (text: string, values: unknown[]): Promise<unknown> =>
      queryWithSettings(client, { name, text, values, rowMode: "array" }, settings, meter),
  };
  const view = Object.create(runner) as QueryRunner;
  view.connect = (): Promise<unknown> => Promise.resolve(connection);
  const rows = (await view.query(statement.text, statement.values as unknown[])) as RowValues[];
  // Under load, V8 puts pg's list in the old generation, where it would keep the rows alive until a full collection.
  return rows.splice(0);
}
