import type { PoolClient } from "pg";
import type { DataSource } from "typeorm";
import { StatementTimeoutError } from "../../../errors/statement-timeout-error";
import type { ConnectionOptions } from "../../driver";
import { findDatabaseError, QUERY_CANCELED } from "../database-errors";

/** The members of pg's client that this file uses, some of which are undocumented. */
interface ProtocolClient {
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
  readonly connection: ProtocolConnection;
  end(): Promise<void>;
}

/** The undocumented members of pg's connection that this file uses. */
interface ProtocolConnection {
  readonly ssl: unknown;
  readonly sslNegotiation?: string;
  readonly stream: { destroy(): void };
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processId: number, secretKey: number): void;
  on(event: string, listener: () => void): void;
}

type ConnectionClass = new (config: object) => ProtocolConnection;

/**
 * One cancel request may not be enough, because PostgreSQL ignores one that arrives between two
 * messages of a statement.
 */
const CANCEL_ATTEMPTS = 3;

/** For how many milliseconds to wait for a statement to end after each cancel request. */
const WAIT_AFTER_CANCEL = 1000;

/** For how many milliseconds to wait for the server to process a cancel request. */
const CANCEL_REQUEST_TIMEOUT = 5000;

/** For each error of pg that a timeout caused, the error that describes the timeout. */
const timeoutErrors = new WeakMap<object, StatementTimeoutError>();

/**
 * Asks PostgreSQL to cancel the connection's statement once it has taken too long. Unlike the
 * setting `statement_timeout`, this costs no round trip, and leaves no state on a connection that
 * the app also uses.
 *
 * The statement fails with pg's own error, which is what TypeORM's logger and subscribers expect.
 * Pass what comes out of TypeORM to `findTimeoutError`.
 */
export class StatementTimer {
  /** Whether the statement that took too long has ended, so that a cancel hits a later one. */
  isLate = false;
  /** Whether the connection had to be closed. It is known once the promise of `stop` has resolved. */
  hasClosedConnection = false;

  private readonly timer: NodeJS.Timeout | undefined;
  private startedAt = performance.now();
  /** Once the time is up, this tells whether the connection had to be closed. */
  private stopping: Promise<boolean> | undefined;
  private reportEnd: (() => void) | undefined;

  constructor(
    private readonly client: PoolClient,
    private readonly options: ConnectionOptions,
  ) {
    const { statementTimeout } = options;
    if (statementTimeout !== Infinity) {
      this.timer = setTimeout(() => this.cancel(), statementTimeout);
    }
  }

  /** Call it when one statement has ended and the next begins. */
  restart(): void {
    if (this.stopping) {
      this.isLate = true;
      return;
    }
    this.startedAt = performance.now();
    this.timer?.refresh();
  }

  /**
   * Call it with the statement's error, if any. If it returns a promise, a cancel request is in
   * flight, which would hit the connection's next statement.
   */
  stop(error: unknown): Promise<void> | undefined {
    clearTimeout(this.timer);
    if (!this.stopping) return undefined;
    this.reportEnd!();

    const { statementTimeout } = this.options;
    const elapsed = Math.max(Math.ceil(performance.now() - this.startedAt), statementTimeout);
    return this.stopping.then((wasConnectionClosed) => {
      this.hasClosedConnection = wasConnectionClosed;
      const wasCancelled = findDatabaseError(error)?.code === QUERY_CANCELED;
      if (!error || (!wasConnectionClosed && !wasCancelled)) return;
      timeoutErrors.set(error, new StatementTimeoutError(elapsed, statementTimeout));
    });
  }

  private cancel(): void {
    const running = new Promise<void>((resolve) => {
      this.reportEnd = resolve;
    });
    const socketFactory = getSocketFactory(this.options.dataSource);
    this.stopping = stopStatement(this.client as unknown as ProtocolClient, socketFactory, running);
  }
}

/** Runs a statement under a `StatementTimer`. */
export async function withTimeout<T>(
  client: PoolClient,
  options: ConnectionOptions,
  run: () => Promise<T>,
): Promise<T> {
  const timer = new StatementTimer(client, options);
  let failure: unknown;
  try {
    return await run();
  } catch (error) {
    failure = error;
    throw error;
  } finally {
    await timer.stop(failure);
  }
}

/** Describes an error as a timeout if a `StatementTimer` caused it, whether TypeORM wrapped it or not. */
export function findTimeoutError(error: unknown): StatementTimeoutError | undefined {
  const { driverError = error } = (error ?? {}) as { driverError?: unknown };
  return timeoutErrors.get(driverError as object);
}

/** Asks PostgreSQL once to cancel the statement that the connection is running. */
export async function cancelStatement(client: PoolClient, dataSource: DataSource): Promise<void> {
  const socketFactory = getSocketFactory(dataSource);
  await sendCancelRequest(client as unknown as ProtocolClient, socketFactory).catch(() => false);
}

/** Returns pg's option `stream`, with which the app may create the sockets itself. */
function getSocketFactory({ options }: DataSource): unknown {
  const extra = options.extra as { stream?: unknown } | undefined;
  return extra?.stream;
}

/**
 * Cancels a running statement. If that fails, it closes the connection, which at least frees a slot
 * in the pool. Returns whether it closed the connection.
 */
async function stopStatement(
  client: ProtocolClient,
  socketFactory: unknown,
  running: Promise<unknown>,
): Promise<boolean> {
  for (let attempt = 0; attempt < CANCEL_ATTEMPTS; attempt++) {
    const isDelivered = await sendCancelRequest(client, socketFactory).catch(() => false);
    if (!isDelivered) break;
    const hasEnded = await settlesWithin(running, WAIT_AFTER_CANCEL);
    if (hasEnded) return false;
  }
  client.end().catch(() => undefined);
  return true;
}

/**
 * Sends a cancel request on a socket of its own, and returns whether it was delivered. The request
 * needs no login and no slot in the pool. The server closes the socket once it has processed it.
 */
async function sendCancelRequest(client: ProtocolClient, socketFactory: unknown): Promise<boolean> {
  const { host, port, processID, secretKey } = client;
  const { ssl, sslNegotiation } = client.connection;
  const Connection = client.connection.constructor as ConnectionClass;
  const stream = typeof socketFactory === "function" ? socketFactory : undefined;
  const connection = new Connection({ ssl, sslNegotiation, stream });

  const closed = new Promise<void>((resolve) => {
    connection.on("error", resolve);
    connection.on("end", resolve);
  });
  if (ssl && sslNegotiation !== "direct") {
    connection.on("connect", () => connection.requestSsl());
  }
  let isSent = false;
  const readyEvent = ssl ? "sslconnect" : "connect";
  connection.on(readyEvent, () => {
    connection.cancel(processID, secretKey);
    isSent = true;
  });

  const isUnixSocket = host.startsWith("/");
  if (isUnixSocket) connection.connect(`${host}/.s.PGSQL.${port}`);
  else connection.connect(port, host);

  const isClosed = await settlesWithin(closed, CANCEL_REQUEST_TIMEOUT);
  connection.stream.destroy();
  return isSent && isClosed;
}

/** Whether the promise is fulfilled or rejected before the time is up. */
function settlesWithin(promise: Promise<unknown>, milliseconds: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(false), milliseconds);
    function onSettled(): void {
      clearTimeout(timer);
      resolve(true);
    }
    promise.then(onSettled, onSettled);
  });
}
