import type { RowValues } from "../../dialect/driver";
import type { Statement } from "../../sql/fragment";
import type { PendingStatement, Session } from "../operation";
import { type MeterOptions, StatementMeter } from "./statement-meter";

/** Options of `sendStatement`. */
export interface SendOptions extends MeterOptions {
  /** The paths of the tables that the statement reads. */
  readonly tablePaths: readonly string[];
}

/**
 * What interceptors get from a read that its operation no longer needs, because another read has
 * failed. Another operation that waits for the same rows must read them itself.
 */
export class AbandonedReadError extends Error {}

/** Runs a SELECT through the session's interceptors, and counts the memory of its rows. */
export async function sendStatement(
  session: Session,
  statement: Statement,
  options: SendOptions,
): Promise<RowValues[]> {
  const { operation, connectionTarget } = session;
  const { claim } = operation.size;
  const pending: PendingStatement = {
    text: statement.text,
    values: statement.values,
    arguments: statement.arguments,
    fallback: statement.fallback,
    ownPlan: statement.ownPlan,
    connectionTarget,
    tablePaths: options.tablePaths,
  };
  const meter = new StatementMeter(operation, options, isInTransaction(session));
  const send = chainInterceptors(session, pending, meter);
  const limiter = operation.getReadLimiter(connectionTarget);

  claim.enter();
  try {
    const waiting = limiter.enter();
    if (waiting) await waiting;
    meter.assertWanted();
    const rows = await send();
    // Statements stop at `maxNodes + 1` rows, so rows may be missing from a result of that length.
    // Counting it throws.
    if (rows.length > operation.runtime.maxNodes) operation.countNodes(rows.length);
    return rows;
  } catch (error) {
    if (error instanceof AbandonedReadError) meter.assertWanted();
    throw error;
  } finally {
    meter.releaseRows();
    limiter.leave();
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
  meter: StatementMeter,
): () => Promise<RowValues[]> {
  const { interceptors } = session;
  let send = (): Promise<RowValues[]> => selectWithinMemory(session, statement, meter);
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
async function selectWithinMemory(
  session: Session,
  statement: Statement,
  meter: StatementMeter,
): Promise<RowValues[]> {
  const { operation, connectionTarget } = session;
  const { size } = operation;

  for (let attempt = 1; ; attempt++) {
    if (size.refusal) throw size.refusal;

    let wasAborted = false;
    try {
      const rows = await operation.select(statement, connectionTarget, meter);
      if (meter.hasAllRows) return rows;
    } catch (error) {
      if (meter.hasAllRows) throw error;
      wasAborted = true;
    }

    // If the size of the result is uncertain, only the part of the heap that one request at a time
    // may use is sure to be enough. Asking for `Infinity` waits for that part.
    const isSizeUncertain = wasAborted || attempt > 1;
    const bytesToReserve = isSizeUncertain ? Infinity : size.claim.neededBytes;
    if (meter.isUnwanted()) throw new AbandonedReadError();
    meter.reset();
    if (size.refusal || isInTransaction(session)) size.refuseAsOutOfMemory();
    await size.reserve(bytesToReserve);
  }
}
