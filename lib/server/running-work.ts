/** Counts the requests that `stop` has to wait for. */
export class RunningWork {
  isStopping = false;

  private count = 0;
  private onIdle: (() => void) | undefined;

  begin(): void {
    this.count++;
  }

  readonly end = (): void => {
    if (--this.count === 0) this.onIdle?.();
  };

  /** Resolves when nothing is running, or after `timeout` milliseconds. */
  async finish(timeout: number): Promise<void> {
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
