import type { PoolClient } from "pg";
import type { QueryRunner, ReplicationMode } from "typeorm";
import { StatementTimeoutError } from "../../../errors/statement-timeout-error";
import type { Statement } from "../../../sql/fragment";
import type { RequestSettings } from "../../../sql/request-settings";
import type { ConnectionOptions, PoolReader, PoolTarget, RowMeter, RowValues } from "../../driver";
import { exceedsDatabaseLimit, explainReadError, wasRejectedByServer } from "../database-errors";
import { findEnclosingTransaction, type PooledTransaction } from "../pool/connection-requests";
import { getPrimaryPool, PoolUsage } from "../pool/pool-usage";
import { createPooledRunner, getReplicationMode } from "../pool/pooled-runner";
import { isQueryTimeout } from "./pg-internals";
import { getStatementId } from "./prepared-statements";
import { RunnerSender } from "./runner-sender";
import { StatementQueue } from "./statement-queue";

/** A connection from the pool, and the reads that share it. */
interface SharedConnection {
  readonly runner: QueryRunner;
  readonly sender: Promise<RunnerSender>;
  /** The transaction whose code asked for it. The watchdog sees only that one wait for it. */
  readonly requester: PooledTransaction | undefined;
  readCount: number;
  /**
   * Whether a read may still join. That ends with the tick in which the connection arrives, so that
   * no request keeps one for long.
   */
  isOpen: boolean;
}

/** Sends the reads that a request starts together through one connection, as one pipeline. */
export class PipelinedReader implements PoolReader {
  private readonly latest: Record<ReplicationMode, SharedConnection | undefined> = {
    master: undefined,
    slave: undefined,
  };

  constructor(
    private readonly options: ConnectionOptions,
    private readonly settings: RequestSettings,
  ) {}

  async select(statement: Statement, target: PoolTarget, meter?: RowMeter): Promise<RowValues[]> {
    const connection = this.getConnection(target);
    const { text, fallback, ownPlan } = statement;
    const preparedId = getStatementId(text, this.settings);
    let sender: RunnerSender | undefined;
    let next: Statement;

    connection.readCount++;
    try {
      sender = await connection.sender;
      return await sender.select(statement, { preparedId, meter, ownPlan });
    } catch (error) {
      if (fallback && exceedsDatabaseLimit(error)) next = { ...fallback, ownPlan };
      else if (sender && wasInterrupted(sender.queue, error, meter)) next = statement;
      else throw explainReadError(error, statement);
    } finally {
      connection.readCount--;
      if (connection.readCount === 0) void connection.runner.release();
      else if (sender) PoolUsage.recordFinishedRead(sender.queue.client);
    }
    return this.select(next, target, meter);
  }

  private getConnection(target: PoolTarget): SharedConnection {
    const { options, settings } = this;
    const mode = getReplicationMode(options.dataSource, target);
    const latest = this.latest[mode];
    const requester = findEnclosingTransaction(getPrimaryPool(options.dataSource));
    if (latest?.isOpen && latest.readCount > 0 && latest.requester === requester) return latest;

    const runner = createPooledRunner(options, mode);
    const sender = runner.connect().then((client: PoolClient) => {
      process.nextTick(() => {
        connection.isOpen = false;
      });
      const queue = new StatementQueue(client, options, { isInTransaction: false, settings });
      return new RunnerSender(options.dataSource, runner, queue);
    });
    const connection: SharedConnection = { runner, sender, requester, readCount: 0, isOpen: true };
    this.latest[mode] = connection;
    return connection;
  }
}

/** Whether a read failed only because its connection was closed to stop another. */
function wasInterrupted(
  queue: StatementQueue,
  error: unknown,
  meter: RowMeter | undefined,
): boolean {
  if (!queue.hasClosedConnection || error instanceof StatementTimeoutError) return false;
  if (wasRejectedByServer(error) || isQueryTimeout(error)) return false;
  return meter === undefined || meter.addBytes(0);
}
