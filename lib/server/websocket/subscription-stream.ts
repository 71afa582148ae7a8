import type { ExecutionResult } from "graphql";
import { type ErrorReporter, maskError, reportSafely } from "../../errors/mask-error";

type Step = IteratorResult<ExecutionResult, void>;

interface StreamOptions {
  /** The results of graphql-js's `subscribe`. */
  readonly source: AsyncGenerator<ExecutionResult, void, void>;
  /** Converts each result to what the client gets. */
  readonly transformResult: (result: ExecutionResult) => ExecutionResult;
  /** Called once when the stream ends, before the source is closed. */
  readonly onEnd: () => void;
  readonly onError: ErrorReporter;
}

const DONE = { done: true, value: undefined } as const;

/**
 * The results of one subscription, as a stream that can be ended at any time. It is not a generator
 * function, because a generator's `return` would wait for the next event before closing the source.
 */
export class SubscriptionStream {
  private hasEnded = false;
  /** Resolves the pending call of `next` as done. */
  private interrupt: (() => void) | undefined;

  constructor(private readonly options: StreamOptions) {}

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<Step> {
    if (this.hasEnded) return DONE;
    const { transformResult, onError } = this.options;
    try {
      const step = await this.readSource();
      if (step.done) return await this.return();
      return { value: transformResult(step.value) };
    } catch (error) {
      await this.return();
      throw maskError(error, onError);
    }
  }

  /** Ends the stream, without waiting for the source. It is safe to call more than once. */
  return(): Promise<Step> {
    if (!this.hasEnded) {
      const { source, onEnd, onError } = this.options;
      this.hasEnded = true;
      onEnd();
      source.return().catch((error: unknown) => reportSafely(error, onError));
    }
    this.interrupt?.();
    return Promise.resolve(DONE);
  }

  throw(): Promise<Step> {
    return this.return();
  }

  private readSource(): Promise<Step> {
    return new Promise((resolve, reject) => {
      this.interrupt = (): void => resolve(DONE);
      this.options.source.next().then(resolve, reject);
    });
  }
}
