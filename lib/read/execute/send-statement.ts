import type { RowMeter } from "../../sql/connection/row-meter";
import type { RowValues } from "../../sql/database";
import type { Statement } from "../../sql/fragment";
import type { OperationSize } from "../memory/operation-size";
import type { PendingStatement, Session } from "../operation";

/** A write copies the rows that it locks: they become entities, and checks and events take snapshots. */
const COPIES_IN_TRANSACTION = 3;

/** Runs a reading statement inside the session's interceptors, and counts the memory of its rows. */
export async function sendStatement(
  session: Session,
  { text, values, arguments: origins, fallback }: Statement,
  tablePaths: () => string[],
): Promise<RowValues[]> {
  const { operation, connectionTarget, interceptors } = session;
  const { size } = operation;
  const statement: PendingStatement = {
    text,
    values,
    arguments: origins,
    fallback,
    connectionTarget,
    tablePaths,
  };
  const send = interceptors.reduceRight<() => Promise<RowValues[]>>(
    (next, intercept) => (): Promise<RowValues[]> => intercept(statement, next),
    (): Promise<RowValues[]> => selectWithinMemory(session, statement),
  );
  size.claim.enter();
  try {
    const rows = await send();
    // The statement was cut short, so rows would silently be missing.
    if (rows.length > operation.runtime.maxNodes) operation.countNodes(rows.length);
    return rows;
  } finally {
    size.claim.leave();
  }
}

/** Holds the memory that has been counted. A transaction cannot wait for it, since others may need its locks. */
export function holdMemory({ operation, connectionTarget }: Session): Promise<void> | void {
  return typeof connectionTarget === "string" ? operation.size.hold() : operation.size.holdNow();
}

/** A statement that finds no room for its rows drops them, frees its connection, and runs again when there is room. */
async function selectWithinMemory(session: Session, statement: Statement): Promise<RowValues[]> {
  const { operation, connectionTarget } = session;
  const { size, runtime, databaseSettings } = operation;
  const meter = new StatementMeter(
    size,
    typeof connectionTarget === "string" ? 1 : COPIES_IN_TRANSACTION,
  );
  for (let attempt = 1; ; attempt++) {
    if (size.refusal) throw size.refusal;
    let isCutOff = false;
    try {
      const rows = await runtime.database.select(
        statement,
        connectionTarget,
        databaseSettings,
        meter,
      );
      if (meter.hasRoom) return rows;
    } catch (error) {
      if (meter.hasRoom) throw error;
      isCutOff = true;
    }
    // Where the size is still in doubt, only the turn is sure to be enough.
    const wanted = isCutOff || attempt > 1 ? Infinity : size.claim.needed;
    meter.reset();
    if (size.refusal || typeof connectionTarget !== "string") size.refuseForNow();
    await size.hold(wanted);
  }
}

class StatementMeter implements RowMeter {
  bytes = 0;
  hasRoom = true;

  constructor(
    private readonly size: OperationSize,
    private readonly copies: number,
  ) {}

  add(bytes: number): boolean {
    const { size } = this;
    if (!size.isLimited) return true;
    if (size.tryCountMemory(bytes * this.copies)) this.bytes += bytes * this.copies;
    else this.hasRoom = false;
    this.hasRoom &&= size.claim.tryHold();
    return this.hasRoom;
  }

  reset(): void {
    this.size.giveBack(this.bytes);
    this.bytes = 0;
    this.hasRoom = true;
  }
}
