import type { DataSource, QueryRunner } from "typeorm";
import type { Statement } from "../sql/fragment";
import type { RequestSettings } from "../sql/request-settings";
import type { WriteFailure } from "./write-failure";

/** How statements reach one database engine, and what its errors mean. */
export interface Driver {
  /** Returns the connections of a data source, for one schema. It opens none. */
  getConnections(options: ConnectionOptions): Connections;
  /** Describes the error of a write, if it is one that a client's input or timing can cause. */
  findWriteFailure(error: unknown): WriteFailure | undefined;
  /** Returns the engine's own code for an error, if the error came from the database. */
  findErrorCode(error: unknown): string | undefined;
  /**
   * Whether the database rejected a statement, so that it is known to have had no effect. After any
   * other failure, such as a lost connection, the statement may have run.
   */
  wasRejected(error: unknown): boolean;
}

/** How the statements of one schema are sent. */
export interface ConnectionOptions {
  readonly dataSource: DataSource;
  /** How many prepared statements each connection keeps. With 0, no statement is prepared. */
  readonly preparedStatements: number;
  /** The milliseconds after which a statement is cancelled, or `Infinity`. */
  readonly statementTimeout: number;
}

/**
 * The connections of a data source. Statements go through TypeORM's query runners, so that its
 * logging, subscribers and replicas apply.
 */
export interface Connections {
  /** How many connections to the primary may be open. */
  readonly poolSize: number;
  /** For how many milliseconds a request waits for a connection while the pool makes no progress. */
  readonly timeout: number;
  /** Creates what sends the reads of one request outside its transactions. */
  createReader(settings: RequestSettings): PoolReader;
  /** Creates a query runner that takes a connection only if it is used. The caller releases it. */
  createRunner(target: PoolTarget): QueryRunner;
  createTransaction(): TransactionConnection;
  /** Whether the caller runs inside the `use` of a transaction on this data source. */
  isInsideTransaction(): boolean;
}

/** Sends reads through the pool. Those that start together may share a connection. */
export interface PoolReader {
  /** If the meter refuses more rows, either the returned rows are incomplete or the read fails. */
  select(statement: Statement, target: PoolTarget, meter?: RowMeter): Promise<RowValues[]>;
}

/**
 * The connection of one write transaction. Its statements run one at a time, in the order in which
 * they pass the subscribers' `beforeQuery`. One that is called before the commit or rollback has
 * ended runs ahead of it, or fails without being sent. Nothing is sent once `use` has ended.
 */
export interface TransactionConnection {
  /** The timeout applies to its statements too, including those that its entity manager sends. */
  readonly runner: QueryRunner;
  /** For how many milliseconds the transaction may be idle while other work waits for it. */
  readonly timeout: number;
  /** When the connection last ran a statement, on the clock of `performance.now()`. */
  readonly lastUsedAt: number;
  /** Takes a connection from the pool, runs `work`, and releases the connection. */
  use<T>(work: () => Promise<T>): Promise<T>;
  /** Begins the transaction. The database may learn of it only with the next statement. */
  begin(settings: RequestSettings): Promise<void>;
  /** Sends what `begin` has held back, and waits until all earlier statements have ended. */
  flush(): Promise<void>;
  /** If the meter refuses more rows, either the returned rows are incomplete or the read fails. */
  select(statement: Statement, meter?: RowMeter): Promise<RowValues[]>;
  /** Runs a writing statement, and returns the rows that it gives, by the names of their values. */
  write(statement: Statement, options?: RunOptions): Promise<Record<string, unknown>[]>;
  /** Whether a statement has failed, so that the transaction cannot commit. */
  hasFailedStatement(): Promise<boolean>;
  /** Throws if the transaction has been rolled back to end a wait that could not succeed. */
  assertNotAborted(): void;
  commit(): Promise<void>;
  /** Never throws, so that an error such as a lost connection does not hide the original one. */
  rollBack(): Promise<void>;
}

/** How a writing statement is sent. */
export interface RunOptions {
  /** Set it only if no migration can make the prepared statement write other values in silence. */
  readonly canPrepare: boolean;
}

/** The pool that a connection comes from. Without replication, both are the same. */
export type PoolTarget = "primary" | "replica";

/** Where a statement runs: in a transaction, or on a connection from a pool. */
export type ConnectionTarget = TransactionConnection | PoolTarget;

/** A row's values, in the order of the statement's select list. */
export type RowValues = readonly unknown[];

/** Counts a statement's rows as they arrive, before they are decoded. */
export interface RowMeter {
  /**
   * Counts more bytes of memory, and returns whether the statement may go on. After the first
   * `false`, it discards all further rows. With 0, it asks whether to send the statement at all.
   */
  addBytes(bytes: number): boolean;
  /** Like `addBytes`, and also counts a row. */
  addRow(bytes: number): boolean;
}
