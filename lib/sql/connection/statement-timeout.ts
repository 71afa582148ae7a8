import type { PoolClient } from "pg";
import type { DataSource } from "typeorm";
import { FieldError } from "../../errors/field-error";
import { findDatabaseError } from "../database-errors";

/** The parts of pg's client and connection that have no public counterpart. */
interface ProtocolClient {
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
  readonly connection: ProtocolConnection;
  end(): Promise<void>;
}

interface ProtocolConnection {
  readonly ssl: unknown;
  readonly sslNegotiation?: string;
  readonly stream: { destroy(): void };
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processId: number, secretKey: number): void;
  on(event: string, listener: () => void): void;
}

/** The error of a statement that ran into the timeout. */
export class StatementStopped extends FieldError {
  constructor(actual: number, allowed: number) {
    const message = `The query is too complex: a statement was stopped after ${actual} ms, and at most ${allowed} is allowed.`;
    super(message, "QUERY_TOO_COMPLEX", { actual, allowed });
  }
}

const QUERY_CANCELED = "57014";
/** A request that arrives between two messages of a statement is ignored, so one may not be enough. */
const CANCEL_ATTEMPTS = 3;
const CANCEL_PATIENCE = 1000;

/**
 * Runs a statement, and has PostgreSQL cancel it after `timeout` milliseconds. Unlike the setting `statement_timeout`,
 * this costs no round trip and leaves nothing on a connection that the app also uses. `createSocket` is pg's option
 * `stream`, if the app has set it.
 */
export async function withTimeout<T>(
  client: PoolClient,
  timeout: number,
  createSocket: unknown,
  run: () => Promise<T>,
): Promise<T> {
  const start = performance.now();
  const running = run();
  let stopping: Promise<boolean> | undefined;
  const timer = setTimeout(() => {
    stopping = stop(client as unknown as ProtocolClient, createSocket, running);
  }, timeout);
  try {
    return await running;
  } catch (error) {
    const actual = Math.max(Math.ceil(performance.now() - start), timeout);
    if (!stopping || !((await stopping) || findDatabaseError(error)?.code === QUERY_CANCELED)) {
      throw error;
    }
    throw new StatementStopped(actual, timeout);
  } finally {
    clearTimeout(timer);
    // A request that is still on its way would cancel the connection's next statement.
    if (stopping) await stopping;
  }
}

/** Tells whether the connection had to be closed, which at least frees its place in the pool. */
async function stop(
  client: ProtocolClient,
  createSocket: unknown,
  running: Promise<unknown>,
): Promise<boolean> {
  for (let attempt = 0; attempt < CANCEL_ATTEMPTS; attempt++) {
    const isDelivered = await requestCancel(client, createSocket).catch(() => false);
    if (!isDelivered) break;
    if (await settlesWithin(running, CANCEL_PATIENCE)) return false;
  }
  client.end().catch(() => undefined);
  return true;
}

/** Asks PostgreSQL once to cancel the statement that the connection is running. */
export async function cancelStatement(client: PoolClient, { options }: DataSource): Promise<void> {
  const { stream } = (options.extra ?? {}) as { stream?: unknown };
  await requestCancel(client as unknown as ProtocolClient, stream).catch(() => false);
}

/** The request needs no login and no place in the pool. The server closes the socket once it has acted on it. */
async function requestCancel(client: ProtocolClient, createSocket: unknown): Promise<boolean> {
  const { host, port, processID, secretKey } = client;
  const { ssl, sslNegotiation, constructor } = client.connection;
  const stream = typeof createSocket === "function" ? createSocket : undefined;
  const connection = new (constructor as new (config: object) => ProtocolConnection)({
    ssl,
    sslNegotiation,
    stream,
  });
  let isSent = false;
  const closed = new Promise<void>((resolve) => {
    connection.on("error", resolve);
    connection.on("end", resolve);
  });
  if (ssl && sslNegotiation !== "direct") connection.on("connect", () => connection.requestSsl());
  connection.on(ssl ? "sslconnect" : "connect", () => {
    connection.cancel(processID, secretKey);
    isSent = true;
  });
  if (host.startsWith("/")) connection.connect(`${host}/.s.PGSQL.${port}`);
  else connection.connect(port, host);
  const isClosed = await settlesWithin(closed, 5 * CANCEL_PATIENCE);
  connection.stream.destroy();
  return isSent && isClosed;
}

function settlesWithin(promise: Promise<unknown>, milliseconds: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds, false);
    const settle = (): void => (clearTimeout(timer), resolve(true));
    promise.then(settle, settle);
  });
}
