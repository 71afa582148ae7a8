import { type ErrorReporter, reportSafely } from "./mask-error";

/** Reports an outage once in a while. During one, every request fails alike and would flood the log. */
export class OutageReporter {
  private reportedAt: number | undefined;

  constructor(
    private readonly onError: ErrorReporter,
    /** In milliseconds. */
    private readonly interval: number,
  ) {}

  failed(error: unknown): void {
    if (this.reportedAt !== undefined && Date.now() - this.reportedAt < this.interval) return;
    this.reportedAt = Date.now();
    reportSafely(error, this.onError);
  }

  /** The next failure is a new outage. */
  worked(): void {
    this.reportedAt = undefined;
  }
}
