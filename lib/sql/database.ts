import type { PoolClient } from "pg";
import type { DataSource, QueryRunner } from "typeorm";
import { explainReadError, mayBeStale } from "./database-errors";
import type { Statement } from "./fragment";
import { PreparedStatements } from "./prepared-statements";

/** A row's values, in the order of the statement's select list. */
export type Values = readonly unknown[];

/** Where a statement runs: in a transaction's runner, or on a pooled connection to the primary or to a replica. */
export type Route = QueryRunner | "primary" | "replica";

export interface DatabaseSettings {
  /** How many prepared statements each connection keeps. With 0, none is prepared. */
  readonly preparedStatements: number;
  readonly statementTimeout?: number | undefined;
}

/** Runs reading statements through TypeORM's query runner, so that its logging, subscribers and replicas apply. */
export class Database {
  constructor(
    readonly dataSource: DataSource,
    private readonly settings: DatabaseSettings,
  ) {}

  async select(statement: Statement, route: Route): Promise<Values[]> {
    const runner = this.runnerFor(route);
    try {
      const client = (await runner.connect()) as PoolClient;
      // A stale statement would abort a transaction before it could be tried again.
      const isPrepared = this.settings.preparedStatements > 0 && !runner.isTransactionActive;
      if (!isPrepared) return await send(runner, client, statement, undefined);
      const prepared = PreparedStatements.of(client, this.settings.preparedStatements);
      try {
        return await send(runner, client, statement, prepared.nameFor(statement.text));
      } catch (error) {
        if (!mayBeStale(error)) throw error;
        prepared.forget(statement.text);
        return await send(runner, client, statement, prepared.nameFor(statement.text));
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

  private runnerFor(route: Route): QueryRunner {
    if (typeof route !== "string") return route;
    return this.dataSource.createQueryRunner(
      route === "primary" ? "master" : this.dataSource.defaultReplicationModeForReads(),
    );
  }
}

/**
 * TypeORM's runner can neither name a statement nor ask for rows as arrays. This view of it gets its connection from a
 * stand-in that does both, so loggers and subscribers still see the plain text.
 */
function send(runner: QueryRunner, client: PoolClient, statement: Statement, name?: string): Promise<Values[]> {
  const connection = {
    query: (text: string, values: unknown[]): Promise<unknown> =>
      client.query({ name, text, values, rowMode: "array" }),
  };
  const view = Object.create(runner) as QueryRunner;
  view.connect = (): Promise<unknown> => Promise.resolve(connection);
  return view.query(statement.text, statement.values as unknown[]) as Promise<Values[]>;
}
