import { RateLimiterRedis, type RateLimiterRes } from "rate-limiter-flexible";
import type { Counter, CounterStore } from "../limits/counter-store";
import { type Client, type Connection, memoizePerClient } from "./connection";

/**
 * Creates a store for rate limits in Redis. Each charge runs as one atomic script, so that several
 * processes together never overspend a budget.
 */
export function createRedisCounterStore(connection: Connection, prefix: string): CounterStore {
  const getLimiter = memoizePerClient((client) => createLimiter(client, prefix));
  return {
    add(key, points, window): Promise<Counter> {
      return connection.run(async (client) => {
        const result = await addPoints(getLimiter(client), key, points, window);
        return { used: result.consumedPoints, resetsIn: result.msBeforeNext };
      });
    },
  };
}

/**
 * The limiter is used only to count: the store's caller checks the budget, and passes the window
 * with each charge. So `points` and `duration` are placeholders.
 */
function createLimiter(client: Client, prefix: string): RateLimiterRedis {
  return new RateLimiterRedis({
    storeClient: client,
    useRedisPackage: true,
    keyPrefix: `${prefix}count`,
    points: 1,
    duration: 1,
  });
}

function addPoints(
  limiter: RateLimiterRedis,
  key: string,
  points: number,
  window: number,
): Promise<RateLimiterRes> {
  const options = { customDuration: Math.ceil(window) };
  if (points < 0) return limiter.reward(key, -points, options);
  return limiter.penalty(key, points, options);
}
