import type { FieldDef, PoolClient, Submittable } from "pg";
import type { DataSource } from "typeorm";
import type { Parameter } from "./message-writer";
import type { RowTexts } from "./result-builder";

/** The undocumented members of pg's query, through which the client passes on the response. */
export interface ProtocolQuery extends Submittable {
  readonly name?: string;
  handleRowDescription(message: { readonly fields: FieldDef[] }): void;
  handleDataRow(message: { readonly fields: RowTexts }): void;
  handleCommandComplete(message: { readonly text: string }): void;
}

/** The undocumented exports of pg. */
export interface PgModule {
  readonly Query: new (text: string, callback: (error: unknown) => void) => ProtocolQuery;
  readonly utils: { prepareValue(value: unknown): Parameter | undefined };
}

/** Returns the app's copy of pg, which need not be the one that this package resolves. */
export function getPgModule({ driver }: DataSource): PgModule {
  return (driver as unknown as { postgres: PgModule }).postgres;
}

/** Whether pg's option `query_timeout` is set. It limits the time of a whole round trip. */
export function hasQueryTimeout(client: PoolClient): boolean {
  const { connectionParameters } = client as { connectionParameters?: { query_timeout?: unknown } };
  return Boolean(connectionParameters?.query_timeout);
}

/** Whether pg stopped waiting because of its `query_timeout`. The statement is still running. */
export function isQueryTimeout(error: unknown): boolean {
  return (error as Error).message === "Query read timeout";
}

/** Closes the connection. That makes its queries fail, and the pool drop it. */
export function closeClient(client: PoolClient): void {
  (client as unknown as { end(): Promise<void> }).end().catch(() => undefined);
}

/** Whether the client is one of pg-native, which gives no access to the protocol. */
export function isNativeClient(client: PoolClient): boolean {
  return !("connection" in client);
}
