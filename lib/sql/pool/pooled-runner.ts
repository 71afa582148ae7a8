import type { DataSource, QueryRunner, ReplicationMode } from "typeorm";
import { getPools, PoolUsage } from "./pool-usage";

/** A statement that runs into its timeout takes a moment to give its connection back. */
const TIME_TO_CANCEL = 1000;
const WAIT_WITHOUT_STATEMENT_TIMEOUT = 30_000;
/** Node.js fires a longer timer at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** For how many milliseconds a request waits for a connection while none comes free. */
export function getConnectionTimeout(dataSource: DataSource, statementTimeout: number): number {
  const ofStatements =
    statementTimeout === Infinity
      ? WAIT_WITHOUT_STATEMENT_TIMEOUT
      : statementTimeout + TIME_TO_CANCEL;
  // pg itself enforces a shorter one.
  const ofPool = getPools(dataSource, "master")[0]?.options.connectionTimeoutMillis ?? 0;
  return Math.min(Math.max(ofStatements, ofPool), LONGEST_TIMER);
}

/**
 * Waits for a turn in a queue for connections, and fails once the queue has stood still for `timeout` milliseconds. A
 * queue that moves comes to an end, so a burst of requests is served however long that takes.
 */
export function waitForTurn<T>(
  turn: Promise<T>,
  timeout: number,
  getLastMove: () => number,
): Promise<T> {
  return new Promise((resolve, reject) => {
    let timer = setTimeout(check, timeout);
    function check(): void {
      const remaining = getLastMove() + timeout - performance.now();
      if (remaining > 0) timer = setTimeout(check, remaining);
      else reject(noConnectionError(timeout));
    }
    turn.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}

function noConnectionError(timeout: number): Error {
  return new Error(
    `No database connection came free for ${timeout} ms. ` +
      "Look for a transaction or query runner that keeps its connection, or raise the data source's poolSize.",
  );
}

/** A runner that takes a connection from the pool when it is first used, and does not wait for it for ever. */
export function createPooledRunner(
  dataSource: DataSource,
  mode: ReplicationMode,
  statementTimeout: number,
): QueryRunner {
  const runner = dataSource.createQueryRunner(mode);
  const connect = runner.connect.bind(runner);
  const release = runner.release.bind(runner);
  let connection: Promise<unknown> | undefined;
  let pendingRequest: Promise<unknown> | undefined;

  function requestConnection(): Promise<unknown> {
    const usages = getPools(dataSource, mode).map((pool) => PoolUsage.of(pool));
    const request = connect();
    const endRequest = (): void => {
      pendingRequest = undefined;
      for (const usage of usages) usage.waitingRunners--;
    };
    for (const usage of usages) usage.waitingRunners++;
    pendingRequest = request.then(endRequest, endRequest);
    return waitForTurn(request, getConnectionTimeout(dataSource, statementTimeout), () =>
      findLastMove(usages),
    );
  }

  runner.connect = (): Promise<unknown> => (connection ??= requestConnection());
  runner.release = (): Promise<void> => {
    if (!pendingRequest) return release();
    // A request cannot be taken out of pg's queue, and a released runner would keep the connection that it then gets.
    void pendingRequest.then(release);
    return Promise.resolve();
  };
  return runner;
}

/** TypeORM does not tell which replica it chose, so the slowest queue counts. With no queue, the server is silent. */
function findLastMove(usages: readonly PoolUsage[]): number {
  const queues = usages.filter(({ pool }) => pool.waitingCount > 0);
  if (queues.length === 0) return 0;
  return Math.min(...queues.map(({ lastRelease }) => lastRelease));
}
