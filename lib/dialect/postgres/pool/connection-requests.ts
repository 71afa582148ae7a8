import type { Pool, PoolClient } from "pg";
import { AsyncScope } from "../../../util/async-scope";
import type { ConnectionRequest, WatchedTransaction } from "./pool-watchdog";

type ConnectCallback = (
  error: Error | undefined,
  client: PoolClient | undefined,
  release: unknown,
) => void;

/** pg's `Pool.connect`, which returns a promise unless it is given a callback. */
type Connect = (callback?: ConnectCallback) => Promise<PoolClient> | undefined;

/** A transaction, as far as the requests of its code for further connections are concerned. */
export interface PooledTransaction extends WatchedTransaction {
  readonly pool: Pool | undefined;
  readonly requests: Set<ConnectionRequest>;
  assertNotAborted(): void;
}

const enclosingTransactions = new AsyncScope<PooledTransaction>();
const trackedPools = new WeakSet<Pool>();

/** Runs `work` as the code of a transaction. */
export function runAsTransaction<T>(
  transaction: PooledTransaction,
  work: () => Promise<T>,
): Promise<T> {
  return enclosingTransactions.run(transaction, work);
}

/** Returns the innermost transaction on this pool that the caller runs in. */
export function findEnclosingTransaction(pool: Pool | undefined): PooledTransaction | undefined {
  return enclosingTransactions.find((transaction) => transaction.pool === pool);
}

/**
 * Wraps the pool's `connect`, to record each call in the `requests` of the transaction whose code
 * makes it. There is no other way to learn of the calls that the app's repositories make.
 */
export function trackConnectionRequests(pool: Pool): void {
  if (trackedPools.has(pool)) return;
  trackedPools.add(pool);

  const connect = pool.connect.bind(pool) as Connect;
  const releaseListeners = new WeakMap<PoolClient, () => void>();
  pool.on("release", (_error, client) => {
    releaseListeners.get(client)?.();
    releaseListeners.delete(client);
  });

  function connectAndTrack(callback?: ConnectCallback): Promise<PoolClient> | undefined {
    const transaction = findEnclosingTransaction(pool);
    if (!transaction) return connect(callback);

    const { requests } = transaction;
    const request: ConnectionRequest = { client: undefined };
    requests.add(request);

    function endRequest(): void {
      requests.delete(request);
    }

    function recordResult(client: PoolClient | undefined): void {
      request.client = client;
      if (client) releaseListeners.set(client, endRequest);
      else endRequest();
    }

    if (callback) {
      return connect((error, client, release) => {
        recordResult(client);
        callback(error, client, release);
      });
    }
    const connecting = connect()!;
    connecting.then(recordResult, endRequest);
    return connecting;
  }

  Object.assign(pool, { connect: connectAndTrack });
}
