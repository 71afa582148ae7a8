import type { QueryRunner } from "typeorm";
import type { RequestSettings } from "../../sql/request-settings";
import type {
  ConnectionOptions,
  Connections,
  Driver,
  PoolReader,
  PoolTarget,
  TransactionConnection,
} from "../driver";
import { PipelinedReader } from "./connection/pipelined-reader";
import { PostgresTransaction } from "./connection/transaction-connection";
import { findDatabaseError, wasRejectedByServer } from "./database-errors";
import { findEnclosingTransaction } from "./pool/connection-requests";
import { getPoolSize, getPrimaryPool } from "./pool/pool-usage";
import { createPooledRunner, getConnectionTimeout, getReplicationMode } from "./pool/pooled-runner";
import { findWriteFailure } from "./write-errors";

/** Sends statements with pg. */
export const POSTGRES_DRIVER: Driver = {
  getConnections: (options) => new PostgresConnections(options),
  findWriteFailure,
  findErrorCode: (error) => findDatabaseError(error)?.code,
  wasRejected: wasRejectedByServer,
};

class PostgresConnections implements Connections {
  constructor(private readonly options: ConnectionOptions) {}

  get poolSize(): number {
    return getPoolSize(this.options.dataSource);
  }

  get timeout(): number {
    return getConnectionTimeout(this.options);
  }

  createReader(settings: RequestSettings): PoolReader {
    return new PipelinedReader(this.options, settings);
  }

  createRunner(target: PoolTarget): QueryRunner {
    return createPooledRunner(this.options, getReplicationMode(this.options.dataSource, target));
  }

  createTransaction(): TransactionConnection {
    return new PostgresTransaction(this.options);
  }

  isInsideTransaction(): boolean {
    return findEnclosingTransaction(getPrimaryPool(this.options.dataSource)) !== undefined;
  }
}
