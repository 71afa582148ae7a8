import { AsyncLocalStorage } from "node:async_hooks";

interface Frame<T> {
  /** Cleared when the work ends, since a socket or timer that it made keeps the frame. */
  value: T | undefined;
  readonly outer: Frame<T> | undefined;
}

/** Lets code find out inside which unfinished work it was started, through any number of awaits. */
export class AsyncScope<T extends object> {
  private readonly storage = new AsyncLocalStorage<Frame<T>>();
  private running = 0;

  /** Makes `value` known to all that `work` starts, until `work` ends. */
  async run<R>(value: T, work: () => Promise<R>): Promise<R> {
    const frame: Frame<T> = { value, outer: this.findFrame(() => true) };
    this.running++;
    try {
      return await this.storage.run(frame, work);
    } finally {
      frame.value = undefined;
      this.running--;
      // Before Node.js 24, an enabled storage slows every promise of the process.
      if (this.running === 0) this.storage.disable();
    }
  }

  /** The innermost value around the caller that passes the test. */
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
