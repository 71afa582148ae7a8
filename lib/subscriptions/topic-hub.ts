import type { PubSub } from "type-graphql";
import { EventQueue } from "./event-queue";

interface Topic {
  /** The subscription to the pub/sub. */
  readonly source: AsyncIterator<unknown>;
  readonly queues: Set<EventQueue>;
}

/**
 * Subscribes to each topic of a pub/sub once, and passes the same message object to all of its own
 * subscribers. `createSharedReads` relies on that identity.
 */
export class TopicHub {
  private readonly topics = new Map<string, Topic>();

  constructor(
    private readonly pubSub: PubSub,
    private readonly capacity: number,
  ) {}

  /** Returns a new queue of the topic's messages. The topic is closed when its last queue ends. */
  subscribe(name: string): EventQueue {
    const topic = this.topics.get(name) ?? this.open(name);
    const queue = new EventQueue(this.capacity, () => {
      topic.queues.delete(queue);
      if (topic.queues.size === 0) this.close(name, topic);
    });
    topic.queues.add(queue);
    return queue;
  }

  private open(name: string): Topic {
    const source = this.pubSub.subscribe(name)[Symbol.asyncIterator]();
    const topic: Topic = { source, queues: new Set() };
    this.topics.set(name, topic);
    forwardMessages(topic).then(
      () => endQueues(topic),
      (failure: Error) => endQueues(topic, failure),
    );
    return topic;
  }

  private close(name: string, { source }: Topic): void {
    this.topics.delete(name);
    Promise.resolve(source.return?.()).catch(() => undefined);
  }
}

async function forwardMessages({ source, queues }: Topic): Promise<void> {
  let result = await source.next();
  while (!result.done) {
    for (const queue of [...queues]) queue.push(result.value);
    result = await source.next();
  }
}

function endQueues({ queues }: Topic, failure?: Error): void {
  for (const queue of [...queues]) queue.end(failure);
}
