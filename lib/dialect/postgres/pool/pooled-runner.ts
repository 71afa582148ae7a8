import type { DataSource, QueryRunner, ReplicationMode } from "typeorm";
import { waitInQueue } from "../../../sql/wait-in-queue";
import type { ConnectionOptions, PoolTarget } from "../../driver";
import { getPools, getPrimaryPool, PoolUsage } from "./pool-usage";

/** The milliseconds that a statement is given to release its connection after its timeout. */
const TIME_TO_CANCEL = 1000;

/** The connection timeout, in milliseconds, if statements have no timeout. */
const DEFAULT_CONNECTION_TIMEOUT = 30_000;

/** Node.js fires a timer with a longer delay immediately. */
const MAX_TIMER_DELAY = 2 ** 31 - 1;

/**
 * Creates a query runner that takes a connection from the pool when it is first used. It fails if
 * the pool makes no progress for as long as `getConnectionTimeout` allows.
 */
export function createPooledRunner(options: ConnectionOptions, mode: ReplicationMode): QueryRunner {
  const { dataSource } = options;
  const runner = dataSource.createQueryRunner(mode);
  const connect = runner.connect.bind(runner);
  const release = runner.release.bind(runner);
  let connection: Promise<unknown> | undefined;
  let pendingRequest: Promise<unknown> | undefined;

  function requestConnection(): Promise<unknown> {
    const usages = getPools(dataSource, mode).map((pool) => PoolUsage.of(pool));
    const hasIdleConnection = usages.every(({ pool }) => pool.idleCount > pool.waitingCount);
    const request = connect();

    function endRequest(): void {
      pendingRequest = undefined;
      for (const usage of usages) usage.waitingRunners--;
    }

    for (const usage of usages) usage.waitingRunners++;
    pendingRequest = request.then(endRequest, endRequest);
    if (hasIdleConnection) return request;

    const timeout = getConnectionTimeout(options);
    return waitInQueue(request, timeout, () => getLastProgressTime(usages));
  }

  runner.connect = (): Promise<unknown> => {
    connection ??= requestConnection();
    return connection;
  };
  runner.release = (): Promise<void> => {
    if (!pendingRequest) return release();
    // A request cannot be removed from pg's queue, and a runner that is already released would keep
    // the connection that it gets later. So the release waits until the request has ended.
    void pendingRequest.then(release);
    return Promise.resolve();
  };
  return runner;
}

/** Returns the mode for a target. It can depend on the caller, so it must be asked for each read. */
export function getReplicationMode(dataSource: DataSource, target: PoolTarget): ReplicationMode {
  if (target === "primary" || !dataSource.driver.isReplicated) return "master";
  return dataSource.defaultReplicationModeForReads();
}

/** For how many milliseconds a request waits for a connection while the pool makes no progress. */
export function getConnectionTimeout({ dataSource, statementTimeout }: ConnectionOptions): number {
  let timeout = DEFAULT_CONNECTION_TIMEOUT;
  if (statementTimeout !== Infinity) timeout = statementTimeout + TIME_TO_CANCEL;

  // The pool's own timeout matters here only if it is longer. pg itself enforces a shorter one.
  const poolTimeout = getPrimaryPool(dataSource)?.options.connectionTimeoutMillis ?? 0;
  timeout = Math.max(timeout, poolTimeout);
  return Math.min(timeout, MAX_TIMER_DELAY);
}

/**
 * When the queue for these pools last advanced. TypeORM does not reveal which replica it chose, so
 * the slowest queue counts.
 */
function getLastProgressTime(usages: readonly PoolUsage[]): number {
  const usagesWithQueue = usages.filter((usage) => usage.pool.waitingCount > 0);
  // If no pool has a queue, the request is waiting for a server that does not respond.
  if (usagesWithQueue.length === 0) return 0;
  return Math.min(...usagesWithQueue.map((usage) => usage.lastProgressAt));
}
