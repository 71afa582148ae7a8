import { FieldError } from "../errors/field-error";
import { maskError } from "../errors/mask-error";
import { StatementTimeoutError } from "../errors/statement-timeout-error";
import type { Row } from "../read/execute/row";
import { MemoryClaim } from "../read/memory/memory-claim";
import { Operation, type Runtime, type Session } from "../read/operation";
import type { Call, FieldHook } from "../schema/field-hook";
import {
  type ChangeMessage,
  MAX_ROWS_PER_MESSAGE,
  MAX_SNAPSHOT_LENGTH_PER_MESSAGE,
} from "./changes";
import type { EventQueue } from "./event-queue";
import { createSharedReads } from "./shared-reads";

/** Reads the rows of a message for one subscriber. A row that it must not get is null or absent. */
export type ReadRows = (session: Session, message: ChangeMessage) => Promise<(Row | null)[]>;

/** The state of one subscriber's stream. */
interface Subscriber {
  readonly runtime: Runtime;
  readonly args: Call["args"];
  readonly context: unknown;
  readonly info: Call["info"];
  readonly queue: EventQueue;
  readonly read: ReadRows;
}

/**
 * Queued messages are merged once there are this many. Below that, each is read by itself, so that
 * subscribers can share its statement.
 */
const MERGE_THRESHOLD = 20;
/** The maximum memory for the rows of one read, in bytes. */
const MAX_READ_MEMORY = 16 * 1024 * 1024;
/** A message whose rows need more memory than that is split into this many parts. */
const SPLIT_COUNT = 10;

/** The queue of the stream that delivered each row. */
const queuesByRow = new WeakMap<object, EventQueue>();

/**
 * A hook that ends a stream at the first event for which its field throws. Further errors would
 * reveal when each write happens.
 */
export const endStreamOnError: FieldHook = {
  stage: "operation",
  async wrap({ source }, next): Promise<unknown> {
    try {
      return await next();
    } catch (error) {
      await queuesByRow.get(source as object)?.return();
      throw error;
    }
  },
};

/**
 * Creates the stream of rows for one subscriber. A change that the subscriber may not see, or did
 * not ask for, produces no event at all.
 */
export function createRowStream(
  { operation, args, context, info }: Call,
  queue: EventQueue,
  read: ReadRows,
): AsyncIterableIterator<Row> {
  const generator = streamRows({ runtime: operation.runtime, args, context, info, queue, read });
  return {
    next: () => generator.next(),
    // A generator cannot return while it waits for an event, so the queue is ended first.
    return: () => queue.return().then(() => generator.return()),
    [Symbol.asyncIterator](): AsyncIterableIterator<Row> {
      return this;
    },
  };
}

async function* streamRows(subscriber: Subscriber): AsyncGenerator<Row, void> {
  const { queue, runtime } = subscriber;
  try {
    for await (const first of queue as AsyncIterable<ChangeMessage>) {
      const message = queue.length < MERGE_THRESHOLD ? first : mergeQueuedMessages(first, queue);
      for await (const row of readMessagePart(subscriber, message, message)) {
        if (!row || queue.isClosed) continue;
        queuesByRow.set(row, queue);
        yield row;
      }
    }
  } catch (error) {
    throw maskError(error, runtime.onError);
  }
}

/** Reads the rows of `part`, which is all or some of `message`. It is split if it is too large. */
async function* readMessagePart(
  subscriber: Subscriber,
  message: ChangeMessage,
  part: ChangeMessage,
): AsyncGenerator<Row | null, void> {
  const { queue, read } = subscriber;
  const operation = createOperation(subscriber);
  const canSplit = part.keys.length > 1;
  if (canSplit) operation.size.maxMemory = MAX_READ_MEMORY;
  await operation.start();

  const session = {
    operation,
    connectionTarget: operation.connectionTarget,
    interceptors: [createSharedReads(message, operation)],
  };
  let rows = await read(session, part).catch((error: unknown) => {
    if (canSplit && isTooLarge(error)) return undefined;
    throw error;
  });

  // The rows stay in memory until the subscriber has taken the last of them, which may be never.
  const claim = new MemoryClaim();
  claim.neededBytes = operation.size.claim.neededBytes;
  if (rows && canSplit) {
    const isReserved = claim.tryReserveIndefinitely();
    if (!isReserved) rows = undefined;
  }

  claim.enter();
  try {
    if (rows) {
      yield* rows;
    } else {
      for (const smallerPart of splitMessage(part)) {
        if (!queue.isClosed) yield* readMessagePart(subscriber, message, smallerPart);
      }
    }
  } finally {
    claim.leave();
  }
}

/** Each read is a new operation, so that the user is looked up and policies are evaluated again. */
function createOperation({ runtime, args, context, info }: Subscriber): Operation {
  // Operations are keyed by their object of variables, so a copy of it gives a new one.
  const newInfo = { ...info, variableValues: { ...info.variableValues } };
  return Operation.getOrCreate(runtime, {
    root: undefined,
    args,
    context: context as object,
    info: newInfo,
  });
}

function isTooLarge(error: unknown): boolean {
  const isTooComplex = error instanceof FieldError && error.extensions.code === "QUERY_TOO_COMPLEX";
  return isTooComplex && !(error instanceof StatementTimeoutError);
}

function splitMessage(message: ChangeMessage): ChangeMessage[] {
  const { keys, snapshots } = message;
  const partSize = Math.ceil(keys.length / SPLIT_COUNT);
  const parts: ChangeMessage[] = [];
  for (let start = 0; start < keys.length; start += partSize) {
    const end = start + partSize;
    parts.push({
      ...message,
      keys: keys.slice(start, end),
      snapshots: snapshots?.slice(start, end),
    });
  }
  return parts;
}

/**
 * Merges queued messages into one, up to the size of a full message. Otherwise a busy tenant's
 * changes could arrive faster than other tenants' streams read them, although those cannot see the
 * rows.
 */
function mergeQueuedMessages(first: ChangeMessage, queue: EventQueue): ChangeMessage {
  const keys = [...first.keys];
  const snapshots = first.snapshots?.slice();
  const canMerge = (message: ChangeMessage): boolean => {
    if (message.settingsKey !== first.settingsKey) return false;
    if (keys.length + message.keys.length > MAX_ROWS_PER_MESSAGE) return false;
    const snapshotLength = getTotalLength(snapshots) + getTotalLength(message.snapshots);
    return snapshotLength <= MAX_SNAPSHOT_LENGTH_PER_MESSAGE;
  };

  let next = queue.takeIf(canMerge);
  while (next) {
    keys.push(...next.keys);
    snapshots?.push(...next.snapshots!);
    next = queue.takeIf(canMerge);
  }
  return { ...first, keys, snapshots };
}

function getTotalLength(snapshots: readonly string[] = []): number {
  return snapshots.reduce((length, snapshot) => length + snapshot.length, 0);
}
