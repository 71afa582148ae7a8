import { type ExecutionResult, type GraphQLSchema, locatedError } from "graphql";
import { recordStatements } from "./record-statements";
import { type TestResponse, toResponse } from "./test-response";

/** A running subscription. Events wait until they are asked for. */
export interface TestSubscription<Data = Record<string, unknown>> {
  /** The next event, or the errors that refused or ended the subscription. It rejects when nothing more can come. */
  next(): Promise<TestResponse<Data>>;
  /** Unsubscribes. Calling it again does nothing. */
  stop(): Promise<void>;
}

/** A subscription that never started: it gives its errors once. */
export function createRefusedSubscription<Data>(
  response: TestResponse<Data>,
): TestSubscription<Data> {
  const waiting = [response];
  return {
    next: () => (waiting.length > 0 ? Promise.resolve(waiting.pop()!) : Promise.reject(ended())),
    stop: () => Promise.resolve(),
  };
}

/** Gives each event the statements that reading it took. */
export function createRunningSubscription<Data>(
  schema: GraphQLSchema,
  events: AsyncGenerator<ExecutionResult, void, void>,
): TestSubscription<Data> {
  const nextResult = (): Promise<ExecutionResult | undefined> =>
    events.next().then(
      (event) => (event.done ? undefined : event.value),
      (error: unknown) => ({ errors: [locatedError(error, undefined)] }),
    );
  return {
    async next(): Promise<TestResponse<Data>> {
      const { result, statements } = await recordStatements(schema, nextResult);
      if (!result) throw ended();
      return toResponse(result, statements);
    },
    stop: async () => void (await events.return()),
  };
}

function ended(): Error {
  return new Error("The subscription has ended, so there is no next event.");
}
