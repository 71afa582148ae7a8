import { AsyncLocalStorage } from "node:async_hooks";
import type { DataSource, ReplicationMode } from "typeorm";
import { getOrCreate } from "../util/collections";

const scopes = new WeakMap<DataSource, AsyncLocalStorage<true>>();

/**
 * Runs `work`, and sends its reads to the primary and not to a replica. Rows from a lagging replica
 * would stay cached long after the replica has caught up. App code chooses its own repositories, so
 * the reads can only be redirected in the data source.
 */
export function runOnPrimary<T>(dataSource: DataSource, work: () => T): T {
  if (!dataSource.driver.isReplicated) return work();
  const scope = getOrCreate(scopes, dataSource, () => overrideReplicationMode(dataSource));
  return scope.run(true, work);
}

/** Patches the data source so that it reads from the primary inside the returned scope. */
function overrideReplicationMode(dataSource: DataSource): AsyncLocalStorage<true> {
  const scope = new AsyncLocalStorage<true>();
  const getOriginalMode = dataSource.defaultReplicationModeForReads.bind(dataSource);
  dataSource.defaultReplicationModeForReads = (): ReplicationMode =>
    scope.getStore() ? "master" : getOriginalMode();
  return scope;
}
