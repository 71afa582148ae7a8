import type { PubSub } from "type-graphql";
import { EventQueue } from "./event-queue";

interface Topic {
  readonly source: AsyncIterator<unknown>;
  readonly queues: Set<EventQueue>;
}

/** Listens to each topic once, and hands every subscriber the very same message, by which they can share its reads. */
export class TopicHub {
  private readonly topics = new Map<string, Topic>();

  constructor(
    private readonly pubSub: PubSub,
    private readonly capacity: number,
  ) {}

  subscribe(name: string): EventQueue {
    const topic = this.topics.get(name) ?? this.open(name);
    const queue = new EventQueue(this.capacity, () => {
      topic.queues.delete(queue);
      if (topic.queues.size > 0) return;
      this.topics.delete(name);
      Promise.resolve(topic.source.return?.()).catch(() => undefined);
    });
    topic.queues.add(queue);
    return queue;
  }

  private open(name: string): Topic {
    const topic = {
      source: this.pubSub.subscribe(name)[Symbol.asyncIterator](),
      queues: new Set<EventQueue>(),
    };
    this.topics.set(name, topic);
    const endAll = (failure?: Error): void =>
      [...topic.queues].forEach((queue) => queue.end(failure));
    pump(topic).then(() => endAll(), endAll);
    return topic;
  }
}

async function pump({ source, queues }: Topic): Promise<void> {
  for (let next = await source.next(); !next.done; next = await source.next()) {
    for (const queue of [...queues]) queue.push(next.value);
  }
}
