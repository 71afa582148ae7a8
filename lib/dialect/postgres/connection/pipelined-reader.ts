import type { PoolClient } from "pg";
import type { QueryRunner, ReplicationMode } from "typeorm";
import type { Statement } from "../../../sql/fragment";
import type { RequestSettings } from "../../../sql/request-settings";
import type { ConnectionOptions, PoolReader, PoolTarget, RowMeter, RowValues } from "../../driver";
import { exceedsDatabaseLimit, explainReadError } from "../database-errors";
import { createPooledRunner, getReplicationMode } from "../pool/pooled-runner";
import { getStatementId } from "./prepared-statements";
import { selectThroughRunner } from "./runner-queries";
import { StatementQueue } from "./statement-queue";

/** A connection from the pool, and the reads that share it. */
interface SharedConnection {
  readonly runner: QueryRunner;
  readonly queue: Promise<StatementQueue>;
  readCount: number;
  /** A read that starts later takes another connection, so that no request keeps one for long. */
  isSending: boolean;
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
    const { runner } = connection;
    const { needsOwnPlan } = statement;
    let variant = statement;

    connection.readCount++;
    try {
      const queue = await connection.queue;
      for (;;) {
        const preparedId = getStatementId(variant.text, this.settings);
        try {
          return await selectThroughRunner(runner, queue, variant, {
            preparedId,
            meter,
            needsOwnPlan,
          });
        } catch (error) {
          if (!variant.fallback || !exceedsDatabaseLimit(error)) throw error;
          variant = variant.fallback;
        }
      }
    } catch (error) {
      throw explainReadError(error, variant);
    } finally {
      connection.readCount--;
      if (connection.readCount === 0) void runner.release();
    }
  }

  private getConnection(target: PoolTarget): SharedConnection {
    const { options, settings } = this;
    const mode = getReplicationMode(options.dataSource, target);
    const latest = this.latest[mode];
    if (latest && latest.readCount > 0 && !latest.isSending) return latest;

    const runner = createPooledRunner(options, mode);
    const queue = runner.connect().then((client: PoolClient) => {
      return new StatementQueue(client, options, { isInTransaction: false, settings, onSend });
    });
    const connection: SharedConnection = { runner, queue, readCount: 0, isSending: false };

    function onSend(): void {
      connection.isSending = true;
    }

    this.latest[mode] = connection;
    return connection;
  }
}
