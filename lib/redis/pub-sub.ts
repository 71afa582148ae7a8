import { deserialize, serialize } from "node:v8";
import type { PubSub } from "type-graphql";
import { deepCopy } from "../cache/value-codec";
import type { ErrorReporter } from "../errors/mask-error";
import { OutageReporter } from "../errors/outage-reporter";
import { getErrorMessage } from "../errors/schema-error";
import { EventQueue } from "../subscriptions/event-queue";
import { getOrCreate } from "../util/collections";
import { type Client, Connection, memoizePerClient } from "./connection";

/** The settings of a `RedisPubSub`. `RedisOptions` describes them. */
export interface PubSubSettings {
  readonly url: string;
  readonly timeout: number;
  /** Starts the name of every channel. */
  readonly prefix: string;
  readonly maxQueuedEvents: number;
  readonly onError: ErrorReporter;
}

/**
 * Without pings, a connection that only listens would not detect that its server is unresponsive.
 */
const HEARTBEAT_INTERVAL_MS = 10_000;
const REPORT_INTERVAL_MS = 10_000;

/**
 * Publishes and receives events through Redis channels. Delivery is at most once: an event that is
 * published during an outage is lost.
 */
export class RedisPubSub implements PubSub {
  /** The queue of each subscriber in this process. A channel without subscribers has no entry. */
  private readonly queuesByChannel = new Map<string, Set<EventQueue>>();
  private readonly listener: Connection;
  /** The channels that a client of `listener` is subscribed to in Redis. */
  private readonly getSubscribedChannels = memoizePerClient(() => new Set<string>());
  /** Resolves when every change of subscriptions so far has reached Redis, or has failed. */
  private synced: Promise<unknown> = Promise.resolve();
  private heartbeat: NodeJS.Timeout | undefined;
  private readonly outageReporter: OutageReporter;
  private isClosed = false;

  constructor(
    private readonly publisher: Connection,
    private readonly settings: PubSubSettings,
  ) {
    this.outageReporter = new OutageReporter(settings.onError, REPORT_INTERVAL_MS);
    this.listener = new Connection({
      url: settings.url,
      timeout: settings.timeout,
      prepare: (client): Promise<void> => this.syncAllChannels(client),
      onDown: (error): void => this.reportFailure("Events are not received", error),
    });
  }

  /**
   * Takes `(topic, payload)` or `(topic, id, payload)`. The promise never rejects, because callers
   * need not await it.
   */
  // eslint-disable-next-line @typescript-eslint/no-misused-promises -- type-graphql declares void, but a caller may await it
  publish(topic: string, ...args: unknown[]): Promise<void> {
    const hasId = args[1] !== undefined;
    const id = hasId ? args[0] : undefined;
    const payload = hasId ? args[1] : args[0];
    const message = serialize(payload ?? null);
    const send = (client: Client): Promise<unknown> =>
      client.publish(this.getChannel(topic, id), message);

    // Subscriptions use another connection, so the event waits for them, or it could arrive first.
    const published = this.synced.then(() => this.publisher.run(send));
    return published.then(
      () => this.outageReporter.recordSuccess(),
      (error: unknown) => this.reportFailure("An event was not published", error),
    );
  }

  subscribe(topic: string, id?: unknown): AsyncIterableIterator<unknown> {
    const channel = this.getChannel(topic, id);
    const queues = getOrCreate(this.queuesByChannel, channel, () => new Set());
    const onEnd = (): void => {
      queues.delete(queue);
      if (queues.size > 0) return;
      this.queuesByChannel.delete(channel);
      this.scheduleSync(channel);
    };
    const queue = new EventQueue(this.settings.maxQueuedEvents, onEnd);
    queues.add(queue);

    if (this.isClosed) {
      queue.end();
    } else if (queues.size === 1) {
      this.scheduleSync(channel);
    }
    return queue;
  }

  /** Ends all subscriptions, and closes the connection that listens. */
  async close(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.heartbeat);
    await this.synced;
    // Ending a queue removes it from these collections, so the loops run over copies.
    for (const queues of [...this.queuesByChannel.values()]) {
      for (const queue of [...queues]) queue.end();
    }
    await this.listener.close();
  }

  private getChannel(topic: string, id: unknown): string {
    const name = id === undefined ? topic : `${topic}:${id as string}`;
    return this.settings.prefix + name;
  }

  /**
   * Syncs a channel after all earlier changes. If that fails in an outage, it needs no retry,
   * because each new client subscribes to all channels.
   */
  private scheduleSync(channel: string): void {
    if (this.isClosed) return;
    this.heartbeat ??= setInterval(() => this.checkListener(), HEARTBEAT_INTERVAL_MS).unref();
    const sync = (client: Client): Promise<void> => this.syncChannel(client, channel);
    this.synced = this.synced
      .then(() => this.listener.run(sync))
      .catch((error: unknown) => this.reportFailure("Events are not received", error));
  }

  private checkListener(): void {
    const check = (client: Client): Promise<unknown> =>
      Promise.all([client.ping(), this.syncAllChannels(client)]);
    // A failure is ignored here, because the connection reports an outage through `onDown`.
    this.listener.run(check).catch(() => undefined);
  }

  /**
   * Repeats until nothing differs, because subscribers may come and go while it waits for Redis.
   */
  private async syncAllChannels(client: Client): Promise<void> {
    let channels = this.findUnsyncedChannels(client);
    while (channels.length > 0) {
      await Promise.all(channels.map((channel) => this.syncChannel(client, channel)));
      channels = this.findUnsyncedChannels(client);
    }
  }

  private findUnsyncedChannels(client: Client): string[] {
    const subscribed = this.getSubscribedChannels(client);
    const channels = new Set([...this.queuesByChannel.keys(), ...subscribed]);
    return [...channels].filter((channel) => {
      const isWanted = this.queuesByChannel.has(channel);
      return isWanted !== subscribed.has(channel);
    });
  }

  /** Subscribes the client to a channel that has queues, or unsubscribes it from one with none. */
  private async syncChannel(client: Client, channel: string): Promise<void> {
    const subscribed = this.getSubscribedChannels(client);
    const isWanted = this.queuesByChannel.has(channel);
    if (isWanted === subscribed.has(channel)) return;
    if (!isWanted) {
      subscribed.delete(channel);
      return client.unsubscribe(channel);
    }
    subscribed.add(channel);
    const bufferMode = true;
    await client.subscribe(channel, (message) => this.deliver(channel, message), bufferMode);
  }

  private deliver(channel: string, message: Buffer): void {
    try {
      const payload: unknown = deserialize(message);
      const queues = this.queuesByChannel.get(channel) ?? [];
      for (const queue of [...queues]) {
        // Each subscriber gets its own copy, because its resolver may change the payload.
        queue.push(deepCopy(payload, () => ({})));
      }
    } catch (error) {
      this.reportFailure("An event could not be read", error);
    }
  }

  private reportFailure(summary: string, cause: unknown): void {
    this.outageReporter.recordFailure(
      new Error(`${summary}: ${getErrorMessage(cause)}`, { cause }),
    );
  }
}
