import type { QueryResult } from "pg";
import type { DataSource, QueryRunner, QueryResult as RunnerResult } from "typeorm";
import { tooComplexError } from "../../../errors/field-error";
import type { Statement } from "../../../sql/fragment";
import { Limiter } from "../../../util/limiter";
import type { RowValues } from "../../driver";
import type { OutgoingStatement, StatementQueue } from "./statement-queue";
import { findTimeoutError } from "./statement-timeout";

/** Sends a statement that has come through a query runner. */
export type SendQuery = (text: string, values?: unknown[]) => Promise<QueryResult>;

type SelectOptions = Pick<OutgoingStatement, "preparedId" | "meter" | "ownPlan">;

/** The most parameters that a statement may have. PostgreSQL's protocol counts them in 16 bits. */
export const MAX_PARAMETERS = 65_535;

/**
 * Returns a copy of the runner, whose `query` gives its statement to `send`. TypeORM's
 * own runner can neither prepare a statement, nor ask for rows as arrays, nor send a pipeline.
 * Loggers and subscribers still see the plain text, and subscribers get the real runner.
 */
export function deriveRunner(runner: QueryRunner, send: SendQuery): QueryRunner {
  // Inheriting from the runner instead would give each one a shape of its own, which V8 makes slow.
  const derived = Object.create(Object.getPrototypeOf(runner) as object) as QueryRunner;
  Object.assign(derived, runner);
  // As in `Pipeline.send`, the function is not assigned straight to the property.
  const connect = (): Promise<unknown> => Promise.resolve({ query: send });
  derived.connect = connect;
  return derived;
}

/** Sends Fresnel's own statements through a runner, and then through its connection's queue. */
export class RunnerSender {
  private turn: Limiter | undefined;

  constructor(
    private readonly dataSource: DataSource,
    private readonly runner: QueryRunner,
    readonly queue: StatementQueue,
  ) {}

  async select(
    statement: Statement,
    { preparedId, meter, ownPlan }: SelectOptions,
  ): Promise<RowValues[]> {
    const count = statement.values.length;
    if (count > MAX_PARAMETERS) {
      throw tooComplexError("the number of a statement's parameters", count, MAX_PARAMETERS);
    }
    // The request may have been refused while this statement waited for a connection.
    if (meter && !meter.addBytes(0)) return [];

    const { queue } = this;
    const { endedTransactions } = queue;
    try {
      const { records } = await this.query(statement, (text, values = []) => {
        queue.assertInTime(endedTransactions);
        return queue.send({ text, values, rowMode: "array", preparedId, meter, ownPlan });
      });
      // Move the rows out of pg's array. Under load, V8 puts that array in the old generation,
      // where it would keep them alive until a full collection.
      return records.splice(0) as RowValues[];
    } catch (error) {
      rethrowTimeout(error);
    }
  }

  async write(
    statement: Statement,
    preparedId: string | undefined,
  ): Promise<Record<string, unknown>[]> {
    const { queue } = this;
    const { endedTransactions } = queue;
    try {
      const { records } = await this.query(statement, (text, values = []) => {
        queue.assertInTime(endedTransactions);
        return queue.send({ text, values, preparedId });
      });
      return records as Record<string, unknown>[];
    } catch (error) {
      rethrowTimeout(error);
    }
  }

  private query(statement: Statement, send: SendQuery): Promise<RunnerResult> {
    if (this.dataSource.subscribers.length > 0) return this.queryInTurn(statement, send);
    return this.queryNow(statement, send);
  }

  private queryNow({ text, values }: Statement, send: SendQuery): Promise<RunnerResult> {
    return deriveRunner(this.runner, send).query(text, values as unknown[], true);
  }

  /**
   * Lets one statement at a time pass the subscribers' `beforeQuery`. One that waits there may be
   * changing the session for its statement, to restore it in `afterQuery`. So the next statement
   * then waits for both.
   */
  private async queryInTurn(statement: Statement, send: SendQuery): Promise<RunnerResult> {
    this.turn ??= new Limiter(1);
    const { turn } = this;
    await turn.enter();
    let hasTurn = true;
    let hasWaited = false;
    process.nextTick(() => {
      hasWaited = true;
    });

    function passTurn(): void {
      if (hasTurn) turn.leave();
      hasTurn = false;
    }

    try {
      return await this.queryNow(statement, (text, values) => {
        if (!hasWaited) passTurn();
        return send(text, values);
      });
    } finally {
      passTurn();
    }
  }
}

/** Throws the `StatementTimeoutError` that an error stands for, or else the error itself. */
export function rethrowTimeout(error: unknown): never {
  throw findTimeoutError(error) ?? error;
}
