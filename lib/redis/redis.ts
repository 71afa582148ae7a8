import type { PubSub } from "type-graphql";
import type { CacheStore } from "../cache/cache-store";
import type { CounterStore } from "../limits/counter-store";
import { createRedisCacheStore } from "./cache-store";
import { Connection, loadKeyvRedis } from "./connection";
import { createRedisCounterStore } from "./counter-store";
import { RedisPubSub } from "./pub-sub";

/** Options of `redis`. */
export interface RedisOptions {
  /**
   * The prefix of every key and channel. Processes with the same prefix share their state. Defaults
   * to `fresnel:`.
   */
  keyPrefix?: string;
  /** The milliseconds to wait for a reply before Redis counts as down. Defaults to 2000. */
  timeout?: number;
  /**
   * How many events may queue for one subscriber before its stream ends with an error. Defaults to
   * 1000.
   */
  maxQueuedEvents?: number;
  /**
   * Receives the failures of `pubSub`. Those of the cache and the counters go to the schema's
   * `onError`.
   */
  onError?: (error: unknown) => unknown;
}

/** The result of `redis`: three options for `buildSchema`, and `close` for their connections. */
export interface RedisServices {
  readonly cacheStore: CacheStore;
  readonly counterStore: CounterStore;
  readonly pubSub: PubSub;
  /** Waits for the running commands, ends all subscriptions and closes the connections. */
  close(this: void): Promise<void>;
}

/**
 * Shares the cache, the rate limits and the subscriptions between processes. It connects on first
 * use, and again after each outage. During an outage, the cache is bypassed and each process counts
 * its rate limits separately.
 *
 * @example
 * const shared = redis("redis://127.0.0.1:6379");
 * const schema = await buildSchema({ dataSource, ...shared });
 * // When the process ends:
 * await shared.close();
 */
export function redis(url: string, options: RedisOptions = {}): RedisServices {
  const {
    keyPrefix = "fresnel:",
    timeout = 2000,
    maxQueuedEvents = 1000,
    onError = console.error,
  } = options;
  checkUrl(url);
  checkPositiveInteger("timeout", timeout);
  checkPositiveInteger("maxQueuedEvents", maxQueuedEvents);
  // A missing package should fail here, and not on first use.
  loadKeyvRedis();

  const connection = new Connection({ url, timeout });
  const pubSub = new RedisPubSub(connection, {
    url,
    timeout,
    prefix: `${keyPrefix}event:`,
    maxQueuedEvents,
    onError,
  });
  return {
    cacheStore: createRedisCacheStore(connection, keyPrefix),
    counterStore: createRedisCounterStore(connection, keyPrefix),
    pubSub,
    async close(): Promise<void> {
      await pubSub.close();
      await connection.close();
    },
  };
}

function checkUrl(url: string): void {
  if (!URL.canParse(url) || !/^rediss?:\/\//.test(url)) {
    // The URL may contain a password, so the message leaves it out.
    throw new TypeError("redis() needs a URL such as redis://127.0.0.1:6379.");
  }
}

function checkPositiveInteger(name: string, value: number): void {
  if (!Number.isSafeInteger(value) || value < 1) {
    throw new RangeError(`redis(): ${name} is ${value}. It must be a whole number above 0.`);
  }
}
