import { AsyncLocalStorage } from "node:async_hooks";

/** One call of `AsyncScope.run`. */
interface Frame {
  readonly scope: object;
  /** Cleared when the work ends, because a socket or timer that it created retains the frame. */
  value: object | undefined;
  readonly outer: Frame | undefined;
}

// Before Node.js 24, each enabled storage slows every promise of the process. So all scopes share
// one, which is disabled while none of them has work.
const storage = new AsyncLocalStorage<Frame>();
let runningCount = 0;

/**
 * Like `AsyncLocalStorage`, but scopes nest, and a scope's value is visible only until its work
 * ends. Code can find the unfinished work that started it, across any number of awaits.
 */
export class AsyncScope<T extends object> {
  /** Makes `value` visible to all code that `work` starts, until `work` ends. */
  async run<R>(value: T, work: () => Promise<R>): Promise<R> {
    let outer = storage.getStore();
    while (outer && !outer.value) outer = outer.outer;

    const frame: Frame = { scope: this, value, outer };
    runningCount++;
    try {
      return await storage.run(frame, work);
    } finally {
      frame.value = undefined;
      runningCount--;
      if (runningCount === 0) storage.disable();
    }
  }

  /** Returns the value of the innermost enclosing scope that passes the test. */
  find(test: (value: T) => boolean): T | undefined {
    for (let frame = storage.getStore(); frame; frame = frame.outer) {
      if (frame.scope !== this) continue;
      const value = frame.value as T | undefined;
      if (value && test(value)) return value;
    }
    return undefined;
  }
}
