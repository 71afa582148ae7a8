import { FieldError } from "../errors/field-error";
import { estimateValueMemory } from "../read/memory/value-size";
import { getOrCreate } from "../util/collections";

/** The default for the option `maxQueuedEvents`. */
export const DEFAULT_CAPACITY = 1000;
const MAX_QUEUED_BYTES = 16 * 1024 * 1024;

const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

interface QueuedEvent {
  readonly value: unknown;
  readonly bytes: number;
}

/** Resolves a call of `next` that is waiting for an event. */
type Waiter = (result: IteratorResult<unknown> | Promise<IteratorResult<unknown>>) => void;

/**
 * Buffers the events for one subscriber, from the moment that it is created. If the subscriber
 * falls too far behind, the queue ends with an error.
 */
export class EventQueue implements AsyncIterableIterator<unknown> {
  /** Whether the subscriber has called `return`, and so wants no more events. */
  isClosed = false;

  private events: QueuedEvent[] = [];
  private queuedBytes = 0;
  private readonly waiters: Waiter[] = [];
  private isEnded = false;
  private failure: Error | undefined;

  constructor(
    private readonly capacity: number,
    private readonly onEnd: () => void,
  ) {}

  /** The number of queued events. */
  get length(): number {
    return this.events.length;
  }

  /** Delivers an event to a waiting call of `next`, or else queues it. */
  push(value: unknown): void {
    const waiter = this.waiters.shift();
    if (waiter) {
      waiter({ done: false, value });
      return;
    }
    if (this.events.length >= this.capacity) {
      this.end(fellBehindError(`${this.capacity} events`));
      return;
    }
    const bytes = this.capacity === Infinity ? 0 : measureEvent(value);
    // An empty queue accepts an event of any size.
    if (this.events.length > 0 && this.queuedBytes + bytes > MAX_QUEUED_BYTES) {
      this.end(fellBehindError("16 MiB"));
      return;
    }
    this.events.push({ value, bytes });
    this.queuedBytes += bytes;
  }

  /** Ends the stream. The queued events are still delivered, and then the failure, if any. */
  end(failure?: Error): void {
    if (this.isEnded) return;
    this.isEnded = true;
    this.failure = failure;
    for (const waiter of this.waiters.splice(0)) waiter(this.next());
    this.onEnd();
  }

  /** Removes and returns the next queued event, if there is one and it passes `isWanted`. */
  takeIf<T>(isWanted: (event: T) => boolean): T | undefined {
    const event = this.events[0];
    if (!event || !isWanted(event.value as T)) return undefined;
    return this.dequeue() as T;
  }

  next(): Promise<IteratorResult<unknown>> {
    if (this.events.length > 0) return Promise.resolve({ done: false, value: this.dequeue() });

    const { failure } = this;
    this.failure = undefined;
    if (failure) return Promise.reject(failure);
    if (this.isEnded) return Promise.resolve(DONE);
    return new Promise((resolve) => this.waiters.push(resolve));
  }

  return(): Promise<IteratorResult<unknown>> {
    this.isClosed = true;
    this.events = [];
    this.failure = undefined;
    this.end();
    return Promise.resolve(DONE);
  }

  async throw(error: unknown): Promise<IteratorResult<unknown>> {
    await this.return();
    throw error;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  private dequeue(): unknown {
    const { value, bytes } = this.events.shift()!;
    this.queuedBytes -= bytes;
    return value;
  }
}

/** Many subscribers get the same event, so its size is cached. */
const eventSizes = new WeakMap<object, number>();

function measureEvent(event: unknown): number {
  if (typeof event !== "object" || event === null) return estimateValueMemory(event).bytes;
  return getOrCreate(eventSizes, event, () => estimateValueMemory(event).bytes);
}

function fellBehindError(amount: string): FieldError {
  const message = `This subscription fell more than ${amount} behind. Subscribe again.`;
  return new FieldError(message, "RATE_LIMITED");
}
