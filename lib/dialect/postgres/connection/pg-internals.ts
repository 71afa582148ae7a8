import type { PoolClient, QueryResult, Submittable } from "pg";
import type { DataSource } from "typeorm";

/** The undocumented members of pg's connection that write the protocol's messages. */
export interface ProtocolWriter {
  readonly stream: { cork?(): void; uncork?(): void };
  parse(message: { text: string; name?: string | undefined }): void;
  bind(message: {
    portal?: string;
    statement?: string | undefined;
    values?: readonly unknown[];
  }): void;
  describe(message: { type: "P" }): void;
  execute(message?: { portal: string }): void;
  close(message: { type: "S" | "P"; name: string }): void;
  flush(): void;
  sync(): void;
}

/** The undocumented members of pg's query, through which the client passes on the response. */
export interface ProtocolQuery extends Submittable {
  handleRowDescription(message: { readonly fields: unknown }): void;
  handleDataRow(message: { readonly fields: readonly (string | null)[] }): void;
  handleCommandComplete(message: unknown): void;
}

/** The undocumented members of pg's result, which decode the response. */
export interface ProtocolResult extends QueryResult {
  addFields(fields: unknown): void;
  parseRow(fields: readonly (string | null)[]): object;
  addCommandComplete(message: unknown): void;
}

/** The undocumented exports of pg. */
export interface PgModule {
  readonly Query: new (text: string, callback: (error: unknown) => void) => ProtocolQuery;
  readonly Result: new (rowMode: "array" | undefined, types: PoolClient) => ProtocolResult;
  readonly utils: { prepareValue(value: unknown): unknown };
}

/** Returns the app's copy of pg, which need not be the one that this package resolves. */
export function getPgModule({ driver }: DataSource): PgModule {
  return (driver as unknown as { postgres: PgModule }).postgres;
}

/** Whether the client is one of pg-native, which gives no access to the protocol. */
export function isNativeClient(client: PoolClient): boolean {
  return !("connection" in client);
}
