import type * as KeyvRedis from "@keyv/redis";
import { getErrorMessage } from "../errors/schema-error";
import { getOrCreate } from "../util/collections";
import { requirePeer } from "../util/optional-peer";

/** A node-redis client. */
export type Client = KeyvRedis.RedisClientType;

/** The settings of a `Connection`. */
export interface ConnectionSettings {
  readonly url: string;
  /** The milliseconds to wait for a reply before Redis counts as down. */
  readonly timeout: number;
  /** Runs on each new client before any other command. */
  readonly prepare?: (client: Client) => Promise<unknown>;
  /** Called when a working connection is lost, or when the first attempt to connect fails. */
  readonly onDown?: (error: Error) => void;
}

/** One attempt to connect. If it succeeds, it lasts until its client is dropped. */
interface Attempt {
  readonly client: Client;
  /** Closes the client's socket. */
  readonly abortController: AbortController;
}

const FIRST_RETRY_DELAY_MS = 50;
const MAX_RETRY_DELAY_MS = 1000;

/**
 * A connection to Redis on which every command either completes within the timeout or fails. Each
 * attempt to connect creates a new client. So no command is queued during an outage or replayed
 * after it, and code that keeps state per client can tell that there was an outage.
 */
export class Connection {
  /** Whether Redis has ever been unavailable. */
  hasBeenDown = false;

  private currentAttempt: Attempt | undefined;
  /** Resolves when the first attempt has succeeded or failed. */
  private firstConnect: Promise<void> | undefined;
  /** While Redis is down, the error that commands reject with. */
  private outageError: Error | undefined;
  private failureCount = 0;
  private retryTimer: NodeJS.Timeout | undefined;
  private isClosed = false;
  private readonly running = new Set<Promise<unknown>>();

  constructor(private readonly settings: ConnectionSettings) {}

  /** Runs commands, and connects on first use. While Redis is down, it rejects at once. */
  run<T>(work: (client: Client) => Promise<T>): Promise<T> {
    if (this.isClosed) return Promise.reject(new Error("The connection to Redis was closed."));
    this.firstConnect ??= this.connect();
    const result = this.firstConnect.then(() => {
      if (this.outageError) throw this.outageError;
      return this.runWithTimeout(this.currentAttempt!, work);
    });
    const untrack = (): void => {
      this.running.delete(result);
    };
    this.running.add(result);
    result.then(untrack, untrack);
    return result;
  }

  /** Waits for the running commands, and then disconnects for good. */
  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.retryTimer);
    await Promise.allSettled(this.running);
    if (this.currentAttempt) {
      this.drop(this.currentAttempt, new Error("The connection was closed."));
    }
  }

  private async connect(): Promise<void> {
    const { prepare } = this.settings;
    let attempt: Attempt | undefined;
    try {
      attempt = this.startAttempt();
      await this.runWithTimeout(attempt, async (client) => {
        await client.connect();
        await prepare?.(client);
      });
      if (this.currentAttempt !== attempt) return;
      this.outageError = undefined;
      this.failureCount = 0;
    } catch (error) {
      if (attempt) {
        this.drop(attempt, error);
      } else {
        this.outageError = unavailableError(error);
      }
    }
  }

  /** Creates a client, not yet connected, and makes it the current one. */
  private startAttempt(): Attempt {
    const abortController = new AbortController();
    const client = loadKeyvRedis().createClient({
      url: this.settings.url,
      disableOfflineQueue: true,
      // Only the signal can close a socket that is still connecting.
      socket: { reconnectStrategy: false, signal: abortController.signal },
    }) as Client;
    const attempt = { client, abortController };
    this.currentAttempt = attempt;
    client.on("error", (error) => this.drop(attempt, error));
    return attempt;
  }

  private async runWithTimeout<T>(
    attempt: Attempt,
    work: (client: Client) => Promise<T>,
  ): Promise<T> {
    const { timeout } = this.settings;
    let isFinished = false;
    let timer: NodeJS.Timeout | undefined;
    const timedOut = new Promise<never>((_resolve, reject) => {
      const onTimeout = (): void => {
        if (isFinished) return;
        const error = new Error(`It did not answer within ${timeout} ms.`);
        reject(unavailableError(error));
        this.drop(attempt, error);
      };
      // After the event loop has been blocked, timers run before the replies that arrived meanwhile
      // are read. `setImmediate` lets those be read first.
      timer = setTimeout(() => setImmediate(onTimeout), timeout);
    });
    try {
      return await Promise.race([work(attempt.client), timedOut]);
    } catch (error) {
      // After a failover, the address leads to the new primary, but this socket is still connected
      // to the old one.
      if (getErrorMessage(error).includes("READONLY")) this.drop(attempt, error);
      throw error;
    } finally {
      isFinished = true;
      clearTimeout(timer);
    }
  }

  /** Destroys the attempt's client, if it is still the current one, and schedules a new attempt. */
  private drop(attempt: Attempt, cause: unknown): void {
    if (this.currentAttempt !== attempt) return;
    this.currentAttempt = undefined;
    this.outageError = unavailableError(cause);
    this.hasBeenDown = true;
    if (attempt.client.isOpen) attempt.client.destroy();
    attempt.abortController.abort();
    if (this.isClosed) return;
    if (this.failureCount === 0) this.settings.onDown?.(this.outageError);
    this.scheduleRetry();
  }

  private scheduleRetry(): void {
    const delay = Math.min(FIRST_RETRY_DELAY_MS * 2 ** this.failureCount, MAX_RETRY_DELAY_MS);
    this.failureCount++;
    this.retryTimer = setTimeout(() => void this.connect(), delay);
    this.retryTimer.unref();
  }
}

/** Loads `@keyv/redis`, which is an optional peer dependency. */
export function loadKeyvRedis(): typeof KeyvRedis {
  return requirePeer<typeof KeyvRedis>("@keyv/redis", "fresnel-graphql/redis");
}

/** Caches the result of `create` for each client, so that it is created again after each outage. */
export function memoizePerClient<T>(create: (client: Client) => T): (client: Client) => T {
  const cache = new WeakMap<Client, T>();
  return (client) => getOrCreate(cache, client, () => create(client));
}

function unavailableError(cause: unknown): Error {
  return new Error(`Redis is unavailable. ${getErrorMessage(cause)}`, { cause });
}
