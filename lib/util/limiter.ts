/** Limits how many tasks run at once. The others start in the order in which they asked. */
export class Limiter {
  private runningCount = 0;
  private readonly waiters: (() => void)[] = [];

  constructor(private readonly limit: number) {}

  /** Starts a task, which must call `leave` when it ends. Returns a promise only if it must wait. */
  enter(): Promise<void> | undefined {
    if (this.runningCount >= this.limit) {
      return new Promise((resolve) => this.waiters.push(resolve));
    }
    this.runningCount++;
    return undefined;
  }

  leave(): void {
    const startNext = this.waiters.shift();
    if (startNext) startNext();
    else this.runningCount--;
  }
}
