/** The state of a counter in its current window. */
export interface Counter {
  /** The sum of all that was added since the window began. */
  readonly used: number;
  /** The milliseconds until the window ends. */
  readonly resetsIn: number;
}

/**
 * Stores the counters of `rateLimit` and `@Throttle`. Processes that share a store share their
 * budgets.
 */
export interface CounterStore {
  /**
   * Adds `points` to the counter `key` in one atomic step, and returns the updated counter. A new
   * counter starts at 0, and expires `window` seconds later. `points` is a whole number, and is
   * negative for the refund of a refused request. While this method throws or rejects, each process
   * counts in its own memory.
   */
  add(key: string, points: number, window: number): Counter | Promise<Counter>;
}
