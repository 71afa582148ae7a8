import { FieldError } from "../errors/field-error";
import { maskError } from "../errors/mask-error";
import type { Row } from "../read/execute/row";
import { MemoryClaim } from "../read/memory/memory-claim";
import { Operation, type Session } from "../read/operation";
import type { Call, FieldHook } from "../schema/field-hook";
import { StatementStopped } from "../sql/connection/statement-timeout";
import { type ChangeMessage, ROWS_PER_MESSAGE, SNAPSHOTS_PER_MESSAGE } from "./changes";
import type { EventQueue } from "./event-queue";
import { createSharedReads } from "./shared-reads";

export type ReadRows = (session: Session, message: ChangeMessage) => Promise<(Row | null)[]>;

/** Below this many waiting messages, each is read by itself, so that subscribers can share the statement. */
const BACKLOG = 20;
/** What the rows of one read may take. */
const MAX_READ_MEMORY = 16 * 1024 * 1024;
/** Into how many parts a message is split whose rows take more. */
const PARTS = 10;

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
export function createRowStream(
  { operation: { runtime }, args, context, info }: Call,
  queue: EventQueue,
  read: ReadRows,
): AsyncIterableIterator<Row> {
  async function* rowsIn(
    message: ChangeMessage,
    part: ChangeMessage,
  ): AsyncGenerator<Row | null, void> {
    // Each read is an operation of its own, so the user is found and the policies are asked anew.
    const fresh = { ...info, variableValues: { ...info.variableValues } };
    const operation = Operation.of(runtime, {
      root: undefined,
      args,
      context: context as object,
      info: fresh,
    });
    const canSplit = part.keys.length > 1;
    if (canSplit) operation.size.maxMemory = MAX_READ_MEMORY;
    await operation.start();
    const session = {
      operation,
      connectionTarget: operation.connectionTarget,
      interceptors: [createSharedReads(message, operation)],
    };
    let found = await read(session, part).catch((error: unknown) => {
      if (canSplit && isTooLarge(error)) return undefined;
      throw error;
    });
    // The rows stay in memory until the subscriber has taken the last of them, which may be never.
    const claim = new MemoryClaim();
    claim.needed = operation.size.claim.needed;
    if (found && canSplit && !claim.tryHoldIndefinitely()) found = undefined;
    claim.enter();
    try {
      if (found) yield* found;
      else for (const smaller of split(part)) if (!queue.isClosed) yield* rowsIn(message, smaller);
    } finally {
      claim.leave();
    }
  }

  async function* rows(): AsyncGenerator<Row, void> {
    try {
      for await (const first of queue as AsyncIterable<ChangeMessage>) {
        const message = queue.length < BACKLOG ? first : joinWaiting(first, queue);
        for await (const row of rowsIn(message, message)) {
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

function isTooLarge(error: unknown): boolean {
  const isTooComplex = error instanceof FieldError && error.extensions.code === "QUERY_TOO_COMPLEX";
  return isTooComplex && !(error instanceof StatementStopped);
}

function split(message: ChangeMessage): ChangeMessage[] {
  const { keys, snapshots } = message;
  const size = Math.ceil(keys.length / PARTS);
  const parts: ChangeMessage[] = [];
  for (let start = 0; start < keys.length; start += size) {
    const end = start + size;
    parts.push({
      ...message,
      keys: keys.slice(start, end),
      snapshots: snapshots?.slice(start, end),
    });
  }
  return parts;
}

function measureSnapshots({ snapshots = [] }: Pick<ChangeMessage, "snapshots">): number {
  return snapshots.reduce((length, snapshot) => length + snapshot.length, 0);
}

/** Reads many small messages as one. Otherwise a busy tenant's hidden rows could outrun every other tenant's stream. */
function joinWaiting(first: ChangeMessage, queue: EventQueue): ChangeMessage {
  const keys = [...first.keys];
  const snapshots = first.snapshots && [...first.snapshots];
  const fits = (next: ChangeMessage): boolean =>
    next.settingsKey === first.settingsKey &&
    keys.length + next.keys.length <= ROWS_PER_MESSAGE &&
    measureSnapshots({ snapshots }) + measureSnapshots(next) <= SNAPSHOTS_PER_MESSAGE;
  for (let next = queue.takeIf(fits); next; next = queue.takeIf(fits)) {
    keys.push(...next.keys);
    snapshots?.push(...next.snapshots!);
  }
  return { ...first, keys, snapshots };
}
