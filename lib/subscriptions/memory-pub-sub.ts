import type { PubSub } from "type-graphql";
import { DEFAULT_CAPACITY, EventQueue } from "./event-queue";

/**
 * A pub/sub for one process, for hand-written `@Subscription`s. Pass it as the option `pubSub`. A subscriber that falls
 * more than `maxQueuedEvents` behind gets an error.
 *
 * @example
 * export const pubSub = createPubSub();
 * pubSub.publish("typing", { postId });
 */
export function createPubSub({
  maxQueuedEvents = DEFAULT_CAPACITY,
}: { maxQueuedEvents?: number } = {}): PubSub {
  const queues = new Map<string, Set<EventQueue>>();
  const channelOf = (topic: string, id: unknown): string =>
    id === undefined ? topic : `${topic}:${id as string}`;
  return {
    publish(topic, ...args): void {
      const [id, payload] = args[1] === undefined ? [undefined, args[0]] : args;
      for (const queue of [...(queues.get(channelOf(topic, id)) ?? [])]) queue.push(payload);
    },
    subscribe(topic, id): EventQueue {
      const channel = channelOf(topic, id);
      const peers = queues.get(channel) ?? new Set<EventQueue>();
      const queue = new EventQueue(maxQueuedEvents, () => {
        peers.delete(queue);
        if (peers.size === 0) queues.delete(channel);
      });
      queues.set(channel, peers.add(queue));
      return queue;
    },
  };
}
