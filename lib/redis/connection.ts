import type * as KeyvRedis from "@keyv/redis";
import { getErrorMessage } from "../errors/schema-error";
import { getOrCreate } from "../util/collections";
import { requirePeer } from "../util/optional-peer";

export type Client = KeyvRedis.RedisClientType;

export interface ConnectionSettings {
  readonly url: string;
  readonly timeout: number;
  /** Runs on each new client before anything else may. */
  readonly prepare?: (client: Client) => Promise<unknown>;
  /** Hears when a working connection is lost, or the first attempt fails. */
  readonly onDown?: (error: Error) => void;
}

/** One attempt to connect, and the life of its client. */
interface Link {
  readonly client: Client;
  readonly socket: AbortController;
}

const MAX_RETRY_DELAY = 1000;

export function loadDriver(): typeof KeyvRedis {
  return requirePeer<typeof KeyvRedis>("@keyv/redis", "fresnel-graphql/redis");
}

/**
 * A connection that answers in time or fails. Each attempt has a client of its own, so no command is queued during an
 * outage or replayed after it, and whoever keeps state by client knows that there was a gap.
 */
export class Connection {
  /** Whether there was ever a time without Redis. */
  hasBeenDown = false;

  private link: Link | undefined;
  private firstAttempt: Promise<void> | undefined;
  private outage: Error | undefined;
  private failureCount = 0;
  private retry: NodeJS.Timeout | undefined;
  private isClosed = false;
  private readonly running = new Set<Promise<unknown>>();

  constructor(private readonly settings: ConnectionSettings) {}

  /** Runs commands. While Redis is down it rejects at once. */
  run<T>(work: (client: Client) => Promise<T>): Promise<T> {
    if (this.isClosed) return Promise.reject(new Error("The connection to Redis was closed."));
    const result = (this.firstAttempt ??= this.connect()).then(() => {
      if (this.outage) throw this.outage;
      return this.inTime(this.link!, work);
    });
    const forget = (): boolean => this.running.delete(result);
    this.running.add(result);
    result.then(forget, forget);
    return result;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.retry);
    await Promise.allSettled(this.running);
    if (this.link) this.drop(this.link, new Error("The connection was closed."));
  }

  private async connect(): Promise<void> {
    const { url, prepare } = this.settings;
    const socket = new AbortController();
    let link: Link | undefined;
    try {
      const client = loadDriver().createClient({
        url,
        disableOfflineQueue: true,
        // Only the signal can end a socket that is still connecting.
        socket: { reconnectStrategy: false, signal: socket.signal },
      }) as Client;
      this.link = link = { client, socket };
      client.on("error", (error) => this.drop(link!, error));
      await this.inTime(link, async () => {
        await client.connect();
        await prepare?.(client);
      });
      if (this.link !== link) return;
      this.outage = undefined;
      this.failureCount = 0;
    } catch (error) {
      if (link) this.drop(link, error);
      else this.outage = unavailable(error);
    }
  }

  private async inTime<T>(link: Link, work: (client: Client) => Promise<T>): Promise<T> {
    const { timeout } = this.settings;
    let isAnswered = false;
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      const giveUp = (): void => {
        if (isAnswered) return;
        const error = new Error(`It did not answer within ${timeout} ms.`);
        reject(unavailable(error));
        this.drop(link, error);
      };
      // After a busy spell of this process, timers run before the answers that arrived meanwhile are read.
      timer = setTimeout(() => setImmediate(giveUp), timeout);
    });
    try {
      return await Promise.race([work(link.client), late]);
    } catch (error) {
      // After a failover the address leads to the new primary, but this socket to the old one.
      if (getErrorMessage(error).includes("READONLY")) this.drop(link, error);
      throw error;
    } finally {
      isAnswered = true;
      clearTimeout(timer);
    }
  }

  private drop(link: Link, cause: unknown): void {
    if (this.link !== link) return;
    this.link = undefined;
    this.outage = unavailable(cause);
    this.hasBeenDown = true;
    if (link.client.isOpen) link.client.destroy();
    link.socket.abort();
    if (this.isClosed) return;
    if (this.failureCount === 0) this.settings.onDown?.(this.outage);
    const delay = Math.min(50 * 2 ** this.failureCount++, MAX_RETRY_DELAY);
    this.retry = setTimeout(() => void this.connect(), delay).unref();
  }
}

function unavailable(cause: unknown): Error {
  return new Error(`Redis is unavailable. ${getErrorMessage(cause)}`, { cause });
}

/** Makes something once for each client, that is, anew after each outage. */
export function memoizePerClient<T>(create: (client: Client) => T): (client: Client) => T {
  const made = new WeakMap<Client, T>();
  return (client) => getOrCreate(made, client, () => create(client));
}
