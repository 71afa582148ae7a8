import type { QueryResult } from "pg";
import type { QueryRunner } from "typeorm";
import { tooComplexError } from "../../../errors/field-error";
import type { Statement } from "../../../sql/fragment";
import type { RowValues } from "../../driver";
import type { OutgoingStatement, StatementQueue } from "./statement-queue";
import { findTimeoutError } from "./statement-timeout";

/** Sends a statement that has come through a query runner. */
export type SendQuery = (text: string, values?: unknown[]) => Promise<QueryResult>;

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
  derived.connect = (): Promise<unknown> => Promise.resolve({ query: send });
  return derived;
}

/** Runs a read through the runner and the queue of its connection. */
export async function selectThroughRunner(
  runner: QueryRunner,
  queue: StatementQueue,
  statement: Statement,
  { preparedId, meter, needsOwnPlan }: Omit<OutgoingStatement, "text" | "values">,
): Promise<RowValues[]> {
  const count = statement.values.length;
  if (count > MAX_PARAMETERS) {
    throw tooComplexError("the number of a statement's parameters", count, MAX_PARAMETERS);
  }
  // The request may have been refused while this statement waited for a connection.
  if (meter && !meter.addBytes(0)) return [];

  const derived = deriveRunner(runner, (text, values = []) =>
    queue.send({ text, values, rowMode: "array", preparedId, meter, needsOwnPlan }),
  );
  try {
    const rows = (await derived.query(
      statement.text,
      statement.values as unknown[],
    )) as RowValues[];
    // Move the rows out of pg's array. Under load, V8 puts that array in the old generation, where
    // it would keep them alive until a full collection.
    return rows.splice(0);
  } catch (error) {
    throw findTimeoutError(error) ?? error;
  }
}
