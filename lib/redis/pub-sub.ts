import { deserialize, serialize } from "node:v8";
import type { PubSub } from "type-graphql";
import { copy } from "../cache/value-codec";
import type { ErrorReporter } from "../errors/mask-error";
import { OutageReporter } from "../errors/outage-reporter";
import { getErrorMessage } from "../errors/schema-error";
import { EventQueue } from "../subscriptions/event-queue";
import { type Client, Connection, memoizePerClient } from "./connection";

export interface PubSubSettings {
  readonly url: string;
  readonly timeout: number;
  readonly prefix: string;
  readonly maxQueuedEvents: number;
  readonly onError: ErrorReporter;
}

/** A connection that only listens would never notice that its server has gone silent. */
const HEARTBEAT_INTERVAL = 10_000;
const REPORT_INTERVAL = 10_000;

/** Events through Redis channels. Each is delivered at most once: what is published during an outage is lost. */
export class RedisPubSub implements PubSub {
  private readonly queues = new Map<string, Set<EventQueue>>();
  private readonly listener: Connection;
  private readonly channelsOf = memoizePerClient(() => new Set<string>());
  /** Settles when Redis knows of every subscription that was made so far. */
  private synced: Promise<unknown> = Promise.resolve();
  private heartbeat: NodeJS.Timeout | undefined;
  private readonly outage: OutageReporter;
  private isClosed = false;

  constructor(
    private readonly sender: Connection,
    private readonly settings: PubSubSettings,
  ) {
    this.outage = new OutageReporter(settings.onError, REPORT_INTERVAL);
    this.listener = new Connection({
      url: settings.url,
      timeout: settings.timeout,
      prepare: (client): Promise<void> => this.sync(client),
      onDown: (error): void => this.report("Events are not received", error),
    });
  }

  /** `publish(topic, payload)`, or `publish(topic, id, payload)`. Callers need not await it, so it never rejects. */
  // eslint-disable-next-line @typescript-eslint/no-misused-promises -- a caller may await what type-graphql does not
  publish(topic: string, ...args: unknown[]): Promise<void> {
    const [id, payload] = args[1] === undefined ? [undefined, args[0]] : args;
    const message = serialize(payload ?? null);
    // Subscriptions travel on another connection, which this event must not overtake.
    return this.synced
      .then(() => this.sender.run((client) => client.publish(this.channelFor(topic, id), message)))
      .then(
        () => this.outage.worked(),
        (error: unknown) => this.report("An event was not published", error),
      );
  }

  subscribe(topic: string, id?: unknown): AsyncIterableIterator<unknown> {
    const channel = this.channelFor(topic, id);
    const queues = this.queues.get(channel) ?? new Set();
    const queue = new EventQueue(this.settings.maxQueuedEvents, () => {
      queues.delete(queue);
      if (queues.size > 0) return;
      this.queues.delete(channel);
      this.requestSync(channel);
    });
    this.queues.set(channel, queues.add(queue));
    if (this.isClosed) queue.end();
    else if (queues.size === 1) this.requestSync(channel);
    return queue;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.heartbeat);
    await this.synced;
    for (const queues of [...this.queues.values()]) for (const queue of [...queues]) queue.end();
    await this.listener.close();
  }

  private channelFor(topic: string, id: unknown): string {
    return this.settings.prefix + (id === undefined ? topic : `${topic}:${id as string}`);
  }

  /** After an outage this needs no second try, since each new client subscribes to everything. */
  private requestSync(channel: string): void {
    if (this.isClosed) return;
    this.heartbeat ??= setInterval(() => this.checkListener(), HEARTBEAT_INTERVAL).unref();
    this.synced = this.synced
      .then(() => this.listener.run((client) => this.syncChannel(client, channel)))
      .catch((error: unknown) => this.report("Events are not received", error));
  }

  private checkListener(): void {
    // The connection itself reports an outage.
    this.listener
      .run((client) => Promise.all([client.ping(), this.sync(client)]))
      .catch(() => undefined);
  }

  /** Subscriptions may come and go while a new client catches up with them. */
  private async sync(client: Client): Promise<void> {
    const known = this.channelsOf(client);
    for (;;) {
      const all = new Set([...this.queues.keys(), ...known]);
      const changed = [...all].filter((channel) => this.queues.has(channel) !== known.has(channel));
      if (changed.length === 0) return;
      await Promise.all(changed.map((channel) => this.syncChannel(client, channel)));
    }
  }

  private async syncChannel(client: Client, channel: string): Promise<void> {
    const known = this.channelsOf(client);
    if (this.queues.has(channel) === known.has(channel)) return;
    if (known.delete(channel)) return client.unsubscribe(channel);
    known.add(channel);
    await client.subscribe(channel, (message) => this.deliver(channel, message), true);
  }

  private deliver(channel: string, message: Buffer): void {
    try {
      const payload: unknown = deserialize(message);
      // A copy each, since one subscriber's resolver may change its payload.
      for (const queue of [...(this.queues.get(channel) ?? [])]) {
        queue.push(copy(payload, () => ({})));
      }
    } catch (error) {
      this.report("An event could not be read", error);
    }
  }

  private report(what: string, cause: unknown): void {
    this.outage.failed(new Error(`${what}: ${getErrorMessage(cause)}`, { cause }));
  }
}
