import { FieldError } from "../errors/field-error";

export const DEFAULT_CAPACITY = 1000;

const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

/** The events that wait for one subscriber. It gathers them from the moment that it is made. */
export class EventQueue implements AsyncIterableIterator<unknown> {
  /** The subscriber wants nothing more. */
  isClosed = false;

  private events: unknown[] = [];
  private readonly takers: ((result: IteratorResult<unknown> | Promise<IteratorResult<unknown>>) => void)[] = [];
  private isEnded = false;
  private failure: Error | undefined;

  constructor(
    private readonly capacity: number,
    private readonly onEnd: () => void,
  ) {}

  push(value: unknown): void {
    const take = this.takers.shift();
    if (take) take({ done: false, value });
    else if (this.events.length < this.capacity) this.events.push(value);
    else {
      const message = `This subscription fell more than ${this.capacity} events behind. Subscribe again.`;
      this.end(new FieldError(message, "RATE_LIMITED"));
    }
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
    return this.events.length > 0 && isWanted(this.events[0] as T) ? (this.events.shift() as T) : undefined;
  }

  next(): Promise<IteratorResult<unknown>> {
    if (this.events.length > 0) return Promise.resolve({ done: false, value: this.events.shift() });
    const { failure } = this;
    this.failure = undefined;
    if (failure) return Promise.reject(failure);
    return this.isEnded ? Promise.resolve(DONE) : new Promise((resolve) => this.takers.push(resolve));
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
