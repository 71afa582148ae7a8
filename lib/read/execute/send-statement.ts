import type { RowMeter } from "../../dialect/postgres/connection/row-meter";
import type { RowValues } from "../../dialect/postgres/database";
import type { Statement } from "../../sql/fragment";
import type { OperationSize } from "../memory/operation-size";
import type { PendingStatement, Session } from "../operation";

/**
 * How many times a row counts towards memory in a transaction. A write copies the rows that it
 * locks: they become entities, and checks and events take snapshots of them.
 */
const COPIES_IN_TRANSACTION = 3;

/** Runs a SELECT through the session's interceptors, and counts the memory of its rows. */
export async function sendStatement(
  session: Session,
  statement: Statement,
  tablePaths: () => string[],
): Promise<RowValues[]> {
  const { operation, connectionTarget } = session;
  const { claim } = operation.size;
  const pending: PendingStatement = {
    text: statement.text,
    values: statement.values,
    arguments: statement.arguments,
    fallback: statement.fallback,
    needsOwnPlan: statement.needsOwnPlan,
    connectionTarget,
    tablePaths,
  };
  const send = chainInterceptors(session, pending);

  claim.enter();
  try {
    const rows = await send();
    // Statements stop at `maxNodes + 1` rows, so rows may be missing from a result of that length.
    // Counting it throws.
    if (rows.length > operation.runtime.maxNodes) operation.countNodes(rows.length);
    return rows;
  } finally {
    claim.leave();
  }
}

/**
 * Reserves the memory that has been counted, and waits for it if necessary. A transaction fails
 * instead of waiting, since other requests may need its locks.
 */
export function reserveMemory(session: Session): Promise<void> | void {
  const { size } = session.operation;
  return isInTransaction(session) ? size.reserveNow() : size.reserve();
}

function isInTransaction(session: Session): boolean {
  return typeof session.connectionTarget !== "string";
}

/** Returns a function that sends the statement. The first interceptor is the outermost. */
function chainInterceptors(
  session: Session,
  statement: PendingStatement,
): () => Promise<RowValues[]> {
  const { interceptors } = session;
  let send = (): Promise<RowValues[]> => selectWithinMemory(session, statement);
  for (let index = interceptors.length - 1; index >= 0; index--) {
    const intercept = interceptors[index]!;
    const next = send;
    send = (): Promise<RowValues[]> => intercept(statement, next);
  }
  return send;
}

/**
 * Runs the statement. If no memory is available for its rows, it drops them, frees its connection,
 * waits for the memory and runs again.
 */
async function selectWithinMemory(session: Session, statement: Statement): Promise<RowValues[]> {
  const { operation, connectionTarget } = session;
  const { size, runtime, databaseSettings } = operation;
  const { database } = runtime;
  const copies = isInTransaction(session) ? COPIES_IN_TRANSACTION : 1;
  const meter = new StatementMeter(size, copies);

  for (let attempt = 1; ; attempt++) {
    if (size.refusal) throw size.refusal;

    let wasAborted = false;
    try {
      const rows = await database.select(statement, connectionTarget, databaseSettings, meter);
      if (meter.fitsInMemory) return rows;
    } catch (error) {
      if (meter.fitsInMemory) throw error;
      wasAborted = true;
    }

    // If the size of the result is uncertain, only the part of the heap that one request at a time
    // may use is sure to be enough. Asking for `Infinity` waits for that part.
    const isSizeUncertain = wasAborted || attempt > 1;
    const bytesToReserve = isSizeUncertain ? Infinity : size.claim.neededBytes;
    meter.reset();
    if (size.refusal || isInTransaction(session)) size.refuseAsOutOfMemory();
    await size.reserve(bytesToReserve);
  }
}

/** Counts and reserves the memory for one statement's rows as they arrive. */
class StatementMeter implements RowMeter {
  fitsInMemory = true;

  private countedBytes = 0;

  constructor(
    private readonly size: OperationSize,
    private readonly copies: number,
  ) {}

  add(bytes: number): boolean {
    const { size } = this;
    if (!size.isLimited) return true;

    const totalBytes = bytes * this.copies;
    if (size.tryCountMemory(totalBytes)) {
      this.countedBytes += totalBytes;
    } else {
      this.fitsInMemory = false;
    }
    if (this.fitsInMemory) this.fitsInMemory = size.claim.tryReserve();
    return this.fitsInMemory;
  }

  /** Releases the counted memory, after the rows have been dropped. */
  reset(): void {
    this.size.releaseBytes(this.countedBytes);
    this.countedBytes = 0;
    this.fitsInMemory = true;
  }
}
