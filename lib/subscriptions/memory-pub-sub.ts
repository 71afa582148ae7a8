import type { PubSub } from "type-graphql";
import { getOrCreate } from "../util/collections";
import { DEFAULT_CAPACITY, EventQueue } from "./event-queue";

/**
 * Creates a pub/sub that works within one process, for hand-written `@Subscription`s. Pass it as
 * the option `pubSub`. A subscriber that falls more than `maxQueuedEvents` behind gets an error.
 *
 * @example
 * export const pubSub = createPubSub();
 * pubSub.publish("typing", { postId });
 */
export function createPubSub({
  maxQueuedEvents = DEFAULT_CAPACITY,
}: { maxQueuedEvents?: number } = {}): PubSub {
  const queuesByChannel = new Map<string, Set<EventQueue>>();
  return {
    publish(topic, ...args): void {
      // The arguments are either `(payload)` or `(id, payload)`.
      const hasId = args[1] !== undefined;
      const id = hasId ? args[0] : undefined;
      const payload = hasId ? args[1] : args[0];
      const queues = queuesByChannel.get(getChannel(topic, id));
      if (!queues) return;
      for (const queue of [...queues]) queue.push(payload);
    },
    subscribe(topic, id): EventQueue {
      const channel = getChannel(topic, id);
      const queues = getOrCreate(queuesByChannel, channel, () => new Set());
      const queue = new EventQueue(maxQueuedEvents, () => {
        queues.delete(queue);
        if (queues.size === 0) queuesByChannel.delete(channel);
      });
      queues.add(queue);
      return queue;
    },
  };
}

function getChannel(topic: string, id: unknown): string {
  return id === undefined ? topic : `${topic}:${id as string}`;
}
