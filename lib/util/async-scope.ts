import { AsyncLocalStorage } from "node:async_hooks";

/** One call of `AsyncScope.run`. */
interface Frame<T> {
  /** Cleared when the work ends, because a socket or timer that it created retains the frame. */
  value: T | undefined;
  readonly outer: Frame<T> | undefined;
}

/**
 * Like `AsyncLocalStorage`, but scopes nest, and a scope's value is visible only until its work
 * ends. Code can find the unfinished work that started it, across any number of awaits.
 */
export class AsyncScope<T extends object> {
  private readonly storage = new AsyncLocalStorage<Frame<T>>();
  private runningCount = 0;

  /** Makes `value` visible to all code that `work` starts, until `work` ends. */
  async run<R>(value: T, work: () => Promise<R>): Promise<R> {
    const frame: Frame<T> = { value, outer: this.findFrame(() => true) };
    this.runningCount++;
    try {
      return await this.storage.run(frame, work);
    } finally {
      frame.value = undefined;
      this.runningCount--;
      // Before Node.js 24, an enabled storage slows every promise of the process.
      if (this.runningCount === 0) this.storage.disable();
    }
  }

  /** Returns the value of the innermost enclosing scope that passes the test. */
  find(test: (value: T) => boolean): T | undefined {
    return this.findFrame(test)?.value;
  }

  private findFrame(test: (value: T) => boolean): Frame<T> | undefined {
    for (let frame = this.storage.getStore(); frame; frame = frame.outer) {
      if (frame.value && test(frame.value)) return frame;
    }
    return undefined;
  }
}
