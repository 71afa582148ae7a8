import type { PoolClient } from "pg";
import type { DataSource, QueryRunner, ReplicationMode } from "typeorm";
import { tooComplexError } from "../../errors/field-error";
import type { DatabaseFacts } from "../catalog";
import { mayBeStale, PreparedStatements } from "./connection/prepared-statements";
import { queryWithSettings } from "./connection/query-with-settings";
import { RequestSettings } from "./connection/request-settings";
import type { RowMeter } from "./connection/row-meter";
import { getSocketFactory, withTimeout } from "./connection/statement-timeout";
import { MAX_PARAMETERS } from "./connection/write-connection";
import { exceedsDatabaseLimit, explainReadError } from "./database-errors";
import type { Statement } from "../../sql/fragment";
import { createPooledRunner } from "./pool/pooled-runner";

/** A row's values, in the order of the statement's select list. */
export type RowValues = readonly unknown[];

/**
 * Where a statement runs: on a transaction's query runner, or on a pooled connection to the primary
 * or to a replica.
 */
export type ConnectionTarget = QueryRunner | "primary" | "replica";

/** How a `Database` sends its statements. */
export interface DatabaseOptions {
  /** How many prepared statements each connection keeps. With 0, no statement is prepared. */
  readonly preparedStatements: number;
  /** In milliseconds. With `Infinity`, statements have no timeout. */
  readonly statementTimeout?: number | undefined;
}

interface SendOptions {
  readonly settings: RequestSettings;
  readonly meter: RowMeter | undefined;
}

const DEFAULT_STATEMENT_TIMEOUT = 30_000;

const ENDS_TRANSACTION = /^(COMMIT|ROLLBACK)/;

/**
 * Runs reads, and creates the query runners for writes. Statements go through TypeORM's query
 * runner, so that its logging, subscribers and replicas apply.
 */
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
   * Runs a read under a request's settings. In a transaction they are not sent again, because the
   * transaction applied them when it started.
   *
   * If the meter reports that memory has run out, either the returned rows are incomplete or the
   * statement fails.
   */
  async select(
    statement: Statement,
    connectionTarget: ConnectionTarget,
    settings: RequestSettings,
    meter?: RowMeter,
  ): Promise<RowValues[]> {
    const { fallback } = statement;
    const runner = this.getRunner(connectionTarget);
    const isCallersRunner = runner === connectionTarget;
    if (isCallersRunner) {
      // A failure would abort the transaction before the fallback could run, so it runs at once.
      const options = { settings: RequestSettings.NONE, meter };
      return this.selectOn(runner, fallback ?? statement, options);
    }
    try {
      return await this.selectOn(runner, statement, { settings, meter }, fallback);
    } finally {
      void runner.release();
    }
  }

  /**
   * Calls `work` with a query runner for the target, and releases the runner afterwards unless it
   * is the caller's own. The runner takes a connection only if it is used.
   */
  async withRunner<T>(
    connectionTarget: ConnectionTarget,
    work: (runner: QueryRunner) => Promise<T>,
  ): Promise<T> {
    const runner = this.getRunner(connectionTarget);
    try {
      return await work(runner);
    } finally {
      if (runner !== connectionTarget) await runner.release();
    }
  }

  /**
   * Creates a query runner on the primary, for a transaction. The timeout applies to its
   * statements, including those that its entity manager sends.
   */
  createWriteRunner(): QueryRunner {
    const runner = this.getRunner("primary");
    const prototype = Object.getPrototypeOf(runner) as {
      query(...parameters: unknown[]): Promise<unknown>;
    };

    const connectAndRunWithTimeout = async (run: () => Promise<unknown>): Promise<unknown> => {
      const client = (await runner.connect()) as PoolClient;
      return this.runWithTimeout(client, run);
    };

    function query(this: QueryRunner, text: string, ...rest: unknown[]): Promise<unknown> {
      const run = (): Promise<unknown> => prototype.query.call(this, text, ...rest);
      // `select` sends through an object derived from the runner, and applies the timeout itself.
      if (this !== runner) return run();
      if (runner.isReleased) return run();
      // The outcome of a commit that is cancelled would be unknown.
      if (ENDS_TRANSACTION.test(text)) return run();
      return connectAndRunWithTimeout(run);
    }

    return Object.assign(runner, { query });
  }

  private async selectOn(
    runner: QueryRunner,
    statement: Statement,
    options: SendOptions,
    fallback?: Statement,
  ): Promise<RowValues[]> {
    const count = statement.values.length;
    if (count > MAX_PARAMETERS) {
      throw tooComplexError("the number of a statement's parameters", count, MAX_PARAMETERS);
    }
    try {
      return await this.sendPrepared(runner, statement, options);
    } catch (error) {
      if (fallback && exceedsDatabaseLimit(error)) {
        return this.selectOn(
          runner,
          { ...fallback, needsOwnPlan: statement.needsOwnPlan },
          options,
        );
      }
      throw explainReadError(error, statement);
    }
  }

  /** Sends the statement as a prepared one where that is possible, and otherwise without a name. */
  private async sendPrepared(
    runner: QueryRunner,
    statement: Statement,
    options: SendOptions,
  ): Promise<RowValues[]> {
    const { settings, meter } = options;
    const client = (await runner.connect()) as PoolClient;
    // The request may have been refused while this statement waited for a connection.
    if (meter && !meter.add(0)) return [];

    const run = (preparedName?: string): Promise<RowValues[]> =>
      this.runWithTimeout(client, () => send(runner, client, statement, options, preparedName));

    // A stale prepared statement would abort the transaction before it could be retried.
    if (runner.isTransactionActive) return run();
    const prepared = PreparedStatements.of(client, this.options.preparedStatements);
    if (!prepared) return run();

    const id = getStatementId(statement, settings);
    if (statement.needsOwnPlan) options = { settings: settings.withOwnPlan(), meter };
    try {
      return await run(prepared.getName(id));
    } catch (error) {
      if (!mayBeStale(error)) throw error;
      // The next use of the statement prepares it again.
      prepared.forget(id);
      return run();
    }
  }

  private runWithTimeout<T>(client: PoolClient, run: () => Promise<T>): Promise<T> {
    if (this.statementTimeout === Infinity) return run();
    return withTimeout(client, this.statementTimeout, getSocketFactory(this.dataSource), run);
  }

  private getRunner(connectionTarget: ConnectionTarget): QueryRunner {
    if (typeof connectionTarget !== "string") return connectionTarget;
    const mode = this.getReplicationMode(connectionTarget);
    return createPooledRunner(this.dataSource, mode, this.statementTimeout);
  }

  private getReplicationMode(connectionTarget: "primary" | "replica"): ReplicationMode {
    if (connectionTarget === "primary") return "master";
    return this.dataSource.defaultReplicationModeForReads();
  }
}

/**
 * The identity of a prepared statement. It includes the search path, because a prepared statement
 * keeps the types that it resolved first, and each schema has its own enums.
 */
function getStatementId({ text }: Statement, { searchPath }: RequestSettings): string {
  if (searchPath === undefined) return text;
  return `${searchPath}\0${text}`;
}

/**
 * TypeORM's runner can neither name a statement nor ask for rows as arrays. So this sends the
 * statement through an object derived from the runner, whose connection does both. Loggers and
 * subscribers still see the plain text, and subscribers get the real runner.
 */
async function send(
  runner: QueryRunner,
  client: PoolClient,
  statement: Statement,
  { settings, meter }: SendOptions,
  name: string | undefined,
): Promise<RowValues[]> {
  const connection = {
    query(text: string, values: unknown[]): Promise<unknown> {
      return queryWithSettings(client, { name, text, values, rowMode: "array" }, settings, meter);
    },
  };
  const derivedRunner = Object.create(runner) as QueryRunner;
  derivedRunner.connect = (): Promise<unknown> => Promise.resolve(connection);

  const values = statement.values as unknown[];
  const rows = (await derivedRunner.query(statement.text, values)) as RowValues[];
  // Move the rows out of pg's array. Under load, V8 puts that array in the old generation, where it
  // would keep them alive until a full collection.
  return rows.splice(0);
}
