import { type ExecutionResult, type GraphQLSchema, locatedError } from "graphql";
import { recordStatements } from "./record-statements";
import { type TestResponse, toResponse } from "./test-response";

/** A running subscription. Events are queued until `next` is called. */
export interface TestSubscription<Data = Record<string, unknown>> {
  /**
   * Returns the next event, or the errors that refused or ended the subscription. It rejects once
   * there can be no further event.
   */
  next(): Promise<TestResponse<Data>>;
  /** Unsubscribes. Calling it again does nothing. */
  stop(): Promise<void>;
}

/** Creates a subscription that failed to start. It returns `response` once, and then has ended. */
export function createRefusedSubscription<Data>(
  response: TestResponse<Data>,
): TestSubscription<Data> {
  let hasResponded = false;
  return {
    next(): Promise<TestResponse<Data>> {
      if (hasResponded) return Promise.reject(subscriptionEndedError());
      hasResponded = true;
      return Promise.resolve(response);
    },
    stop: () => Promise.resolve(),
  };
}

/** Wraps a stream of events. Each response has the statements that ran to read its event. */
export function createRunningSubscription<Data>(
  schema: GraphQLSchema,
  events: AsyncGenerator<ExecutionResult, void, void>,
): TestSubscription<Data> {
  function readNextResult(): Promise<ExecutionResult | undefined> {
    return events.next().then(
      (event) => (event.done ? undefined : event.value),
      (error: unknown) => ({ errors: [locatedError(error, undefined)] }),
    );
  }

  return {
    async next(): Promise<TestResponse<Data>> {
      const { result, statements } = await recordStatements(schema, readNextResult);
      if (!result) throw subscriptionEndedError();
      return toResponse(result, statements);
    },
    async stop(): Promise<void> {
      await events.return();
    },
  };
}

function subscriptionEndedError(): Error {
  return new Error("The subscription has ended, so there is no next event.");
}
