import { RateLimiterRedis } from "rate-limiter-flexible";
import type { Counter, CounterStore } from "../limits/counter-store";
import { type Connection, memoizePerClient } from "./connection";

/** Counts with one script per charge, so that processes never overspend a budget between them. */
export function createRedisCounterStore(connection: Connection, prefix: string): CounterStore {
  const limiterOf = memoizePerClient(
    (storeClient) =>
      new RateLimiterRedis({
        storeClient,
        useRedisPackage: true,
        keyPrefix: `${prefix}count`,
        points: 1,
        duration: 1,
      }),
  );
  return {
    add: (key, points, window) =>
      connection.run(async (client): Promise<Counter> => {
        // The caller knows the budget, so the limiter is asked only to count.
        const options = { customDuration: Math.ceil(window) };
        const limiter = limiterOf(client);
        const result = await (points < 0
          ? limiter.reward(key, -points, options)
          : limiter.penalty(key, points, options));
        return { used: result.consumedPoints, resetsIn: result.msBeforeNext };
      }),
  };
}
