/** A counter, as it stands in its current window. */
export interface Counter {
  /** The sum of all that was added since the window began. */
  readonly used: number;
  /** The milliseconds until the window ends. */
  readonly resetsIn: number;
}

/** Where `rateLimit` and `@Throttle` count. Processes that share a store share their budgets. */
export interface CounterStore {
  /**
   * Adds `points` to the counter `key` in one atomic step, and gives the counter after it. A counter that does not
   * exist starts at 0, and ends `window` seconds later. `points` is a whole number, and negative where a refused
   * request gets back what it was charged. While this throws or rejects, each process counts for itself.
   */
  add(key: string, points: number, window: number): Counter | Promise<Counter>;
}
