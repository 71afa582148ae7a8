import { type ErrorReporter, reportSafely } from "./mask-error";

/**
 * Reports the failures of a service at most once per interval. During an outage, every request
 * fails in the same way, which would flood the log.
 */
export class OutageReporter {
  private reportedAt: number | undefined;

  constructor(
    private readonly onError: ErrorReporter,
    /** In milliseconds. */
    private readonly interval: number,
  ) {}

  /** Reports a failure, unless this outage was already reported within the interval. */
  recordFailure(error: unknown): void {
    if (this.reportedAt !== undefined && Date.now() - this.reportedAt < this.interval) return;
    this.reportedAt = Date.now();
    reportSafely(error, this.onError);
  }

  /** Ends the outage, so that the next failure is reported immediately. */
  recordSuccess(): void {
    this.reportedAt = undefined;
  }
}
