import type { QueryRunner } from "typeorm";

type RunnerQuery = (this: QueryRunner, text: string, ...rest: unknown[]) => Promise<unknown>;

/** Calls the listener with the text of each statement, just before the runner is given it. */
export function beforeEachStatement(runner: QueryRunner, listener: (text: string) => void): void {
  const query = runner.query as RunnerQuery;
  function notifyAndQuery(this: QueryRunner, text: string, ...rest: unknown[]): Promise<unknown> {
    listener(text);
    return query.call(this, text, ...rest);
  }
  Object.assign(runner, { query: notifyAndQuery });
}
