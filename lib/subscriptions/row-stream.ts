import { maskError } from "../errors/mask-error";
import { Operation, type Session } from "../read/operation";
import type { Row } from "../read/row";
import type { Call, FieldHook } from "../schema/feature";
import type { ChangeMessage } from "./changes";
import type { EventQueue } from "./event-queue";
import { sharedReads } from "./shared-reads";

export type ReadRows = (session: Session, message: ChangeMessage) => Promise<(Row | null)[]>;

const queues = new WeakMap<object, EventQueue>();

/** Ends a stream with the first event that its field refuses. More errors would tell when each write happens. */
export const endOnRefusal: FieldHook = {
  stage: "operation",
  async wrap({ source }, next): Promise<unknown> {
    try {
      return await next();
    } catch (error) {
      await queues.get(source as object)?.return();
      throw error;
    }
  },
};

/** The rows that one subscriber gets. A change that it may not see, or did not ask for, leaves no trace. */
export function rowStream(
  { operation: { runtime }, args, context, info }: Call,
  queue: EventQueue,
  read: ReadRows,
): AsyncIterableIterator<Row> {
  async function* rows(): AsyncGenerator<Row, void> {
    try {
      for await (const message of queue as AsyncIterable<ChangeMessage>) {
        // Each message is an operation of its own, so the user is found and the policies are asked anew.
        const fresh = { ...info, variableValues: { ...info.variableValues } };
        const operation = Operation.of(runtime, { root: undefined, args, context: context as object, info: fresh });
        await operation.start();
        const session = { operation, route: operation.route, interceptors: [sharedReads(message, operation)] };
        for (const row of await read(session, message)) {
          if (!row || queue.isClosed) continue;
          queues.set(row, queue);
          yield row;
        }
      }
    } catch (error) {
      throw maskError(error, runtime.onError);
    }
  }
  const generator = rows();
  return {
    next: () => generator.next(),
    // A generator does not return while it waits for an event, so the queue ends first.
    return: () => queue.return().then(() => generator.return()),
    [Symbol.asyncIterator](): AsyncIterableIterator<Row> {
      return this;
    },
  };
}
