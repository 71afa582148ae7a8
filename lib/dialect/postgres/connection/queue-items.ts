import type { QueryResult } from "pg";
import type { OwnPlan } from "../../../sql/fragment";
import type { RequestSettings } from "../../../sql/request-settings";
import type { Parameter } from "./message-writer";
import type { PgModule } from "./pg-internals";
import type { PipelineStatement } from "./pipeline";
import type { ResultBuilder } from "./result-builder";
import { toOwnPlanStatement, toSettingsStatement } from "./settings-statement";

/** A statement that waits for the connection, with the callbacks for its outcome. */
export interface QueuedStatement extends PipelineStatement {
  readonly ownPlan?: OwnPlan | undefined;
  resolve(result: QueryResult): void;
  reject(error: unknown): void;
}

/** Work that uses pg's client directly, and so cannot share a round trip. */
interface ExclusiveWork {
  run(): Promise<void>;
  reject(error: unknown): void;
}

/** What waits in a `StatementQueue`. */
export type QueueItem = QueuedStatement | ExclusiveWork;

/** Puts the settings in front of each read, because they last only until its commit. */
export function addSettings(
  pg: PgModule,
  reads: readonly QueuedStatement[],
  settings: RequestSettings,
): QueuedStatement[] {
  let settingsSetup: QueuedStatement | undefined;
  if (!settings.isEmpty) {
    const { text, values } = toSettingsStatement(settings);
    settingsSetup = createSetup(pg, text, values);
  }

  const statements: QueuedStatement[] = [];
  for (const read of reads) {
    if (settingsSetup) statements.push(settingsSetup);
    if (read.ownPlan) {
      const { text, values } = toOwnPlanStatement(read.ownPlan);
      statements.push(createSetup(pg, text, values));
    }
    statements.push(read);
  }
  return statements;
}

/** Creates a statement that only sets up those behind it. No caller waits for it. */
export function createSetup(
  pg: PgModule,
  text: string,
  values: readonly unknown[],
): QueuedStatement {
  const preparedValues = prepareValues(pg, values);
  return { text, values: preparedValues, isSetup: true, resolve: ignore, reject: ignore };
}

/** This may throw, so it must not wait until a part of a pipeline has been written. */
export function prepareValues({ utils }: PgModule, values: readonly unknown[]): Parameter[] {
  return values.map((value) => utils.prepareValue(value) ?? null);
}

/** Whether a caller waits for the item. */
export function isAwaited(item: QueueItem): boolean {
  return "run" in item || !item.isSetup;
}

/** Whether the statement's meter says not to send it. */
export function isRefused({ meter }: Pick<PipelineStatement, "meter">): boolean {
  return meter !== undefined && !meter.addBytes(0);
}

/** Gives the caller of a statement that has run its result, or the error of decoding it. */
export function settle(statement: QueuedStatement, { result, failure }: ResultBuilder): void {
  if (failure) statement.reject(failure.error);
  else statement.resolve(result);
}

/** A callback for an outcome that nothing needs. */
export function ignore(): void {}
