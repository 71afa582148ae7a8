import { FieldError } from "../errors/field-error";
import { weighValue } from "../read/memory/value-size";
import { getOrCreate } from "../util/collections";

export const DEFAULT_CAPACITY = 1000;
const MAX_QUEUED_BYTES = 16 * 1024 * 1024;

const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

/** Many subscribers get the same event. */
const weights = new WeakMap<object, number>();

function weighEvent(event: unknown): number {
  if (typeof event !== "object" || event === null) return weighValue(event).bytes;
  return getOrCreate(weights, event, () => weighValue(event).bytes);
}

/** The events that wait for one subscriber. It gathers them from the moment that it is made. */
export class EventQueue implements AsyncIterableIterator<unknown> {
  /** The subscriber wants nothing more. */
  isClosed = false;

  private events: { readonly value: unknown; readonly bytes: number }[] = [];
  private bytes = 0;
  private readonly takers: ((
    result: IteratorResult<unknown> | Promise<IteratorResult<unknown>>,
  ) => void)[] = [];
  private isEnded = false;
  private failure: Error | undefined;

  constructor(
    private readonly capacity: number,
    private readonly onEnd: () => void,
  ) {}

  push(value: unknown): void {
    const take = this.takers.shift();
    if (take) return take({ done: false, value });
    if (this.events.length >= this.capacity) return this.fallBehind(`${this.capacity} events`);
    const bytes = this.capacity === Infinity ? 0 : weighEvent(value);
    // One event may be of any size.
    if (this.events.length > 0 && this.bytes + bytes > MAX_QUEUED_BYTES) {
      return this.fallBehind("16 MiB");
    }
    this.events.push({ value, bytes });
    this.bytes += bytes;
  }

  private fallBehind(amount: string): void {
    this.end(
      new FieldError(
        `This subscription fell more than ${amount} behind. Subscribe again.`,
        "RATE_LIMITED",
      ),
    );
  }

  private shift(): unknown {
    const { value, bytes } = this.events.shift()!;
    this.bytes -= bytes;
    return value;
  }

  /** Takes no more events. Those that wait are still given, and then the failure, if there is one. */
  end(failure?: Error): void {
    if (this.isEnded) return;
    this.isEnded = true;
    this.failure = failure;
    for (const take of this.takers.splice(0)) take(this.next());
    this.onEnd();
  }

  /** How many events wait. */
  get length(): number {
    return this.events.length;
  }

  /** Takes the next event if one waits, and `isWanted` agrees. */
  takeIf<T>(isWanted: (event: T) => boolean): T | undefined {
    return this.events.length > 0 && isWanted(this.events[0]!.value as T)
      ? (this.shift() as T)
      : undefined;
  }

  next(): Promise<IteratorResult<unknown>> {
    if (this.events.length > 0) return Promise.resolve({ done: false, value: this.shift() });
    const { failure } = this;
    this.failure = undefined;
    if (failure) return Promise.reject(failure);
    return this.isEnded
      ? Promise.resolve(DONE)
      : new Promise((resolve) => this.takers.push(resolve));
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
}
