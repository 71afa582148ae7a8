import { AsyncLocalStorage } from "node:async_hooks";
import type { DataSource, ReplicationMode } from "typeorm";

const scopes = new WeakMap<DataSource, AsyncLocalStorage<true>>();

/**
 * Sends to the primary the reads that `work` would send to a replica. What a lagging replica gave would otherwise stay
 * cached long after the replica caught up. App code picks its own repositories, so only the data source can steer it.
 */
export function runOnPrimary<T>(dataSource: DataSource, work: () => T): T {
  if (!dataSource.driver.isReplicated) return work();
  const scope = scopes.get(dataSource) ?? steer(dataSource);
  return scope.run(true, work);
}

function steer(dataSource: DataSource): AsyncLocalStorage<true> {
  const scope = new AsyncLocalStorage<true>();
  const usualMode = dataSource.defaultReplicationModeForReads.bind(dataSource);
  dataSource.defaultReplicationModeForReads = (): ReplicationMode =>
    scope.getStore() ? "master" : usualMode();
  scopes.set(dataSource, scope);
  return scope;
}
