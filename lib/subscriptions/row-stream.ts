import { maskError } from "../errors/mask-error";
import { Operation, type Session } from "../read/operation";
import type { Row } from "../read/row";
import type { Call, FieldHook } from "../schema/feature";
import { type ChangeMessage, ROWS_PER_MESSAGE } from "./changes";
import type { EventQueue } from "./event-queue";
import { sharedReads } from "./shared-reads";

export type ReadRows = (session: Session, message: ChangeMessage) => Promise<(Row | null)[]>;

/** Below this many waiting messages, each is read by itself, so that subscribers can share the statement. */
const BACKLOG = 20;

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
      for await (const first of queue as AsyncIterable<ChangeMessage>) {
        const message = queue.length < BACKLOG ? first : joinWaiting(first, queue);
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

/** Reads many small messages as one. Otherwise a busy tenant's hidden rows could outrun every other tenant's stream. */
function joinWaiting(first: ChangeMessage, queue: EventQueue): ChangeMessage {
  const keys = [...first.keys];
  const snapshots = first.snapshots && [...first.snapshots];
  const fits = (next: ChangeMessage): boolean =>
    next.settingsKey === first.settingsKey && keys.length + next.keys.length <= ROWS_PER_MESSAGE;
  for (let next = queue.takeIf(fits); next; next = queue.takeIf(fits)) {
    keys.push(...next.keys);
    snapshots?.push(...next.snapshots!);
  }
  return { ...first, keys, snapshots };
}
