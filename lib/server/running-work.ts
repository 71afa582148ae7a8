/** Counts the requests that `stop` has to wait for. */
export class RunningWork {
  isStopping = false;

  private count = 0;
  private onIdle: (() => void) | undefined;

  begin(): void {
    this.count++;
  }

  /** An arrow function, so that it can be passed as a listener. */
  readonly end = (): void => {
    this.count--;
    if (this.count === 0) this.onIdle?.();
  };

  /** Sets `isStopping`, and resolves when nothing is running or after `timeout` milliseconds. */
  async drain(timeout: number): Promise<void> {
    this.isStopping = true;
    if (this.count === 0) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.onIdle = resolve;
      timer = setTimeout(resolve, timeout);
    });
    clearTimeout(timer);
  }
}
