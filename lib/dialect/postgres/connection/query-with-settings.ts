import type { PoolClient, QueryArrayConfig, Submittable } from "pg";
import { quoteItem } from "../values/array-literals";
import type { RequestSettings } from "./request-settings";
import { meterRows, type RowMeter } from "./row-meter";

/** The undocumented members of pg's query that this file uses. */
interface ProtocolQuery extends Submittable {
  requiresPreparation(): boolean;
  prepare(connection: ProtocolConnection): void;
  handleDataRow(message: unknown): void;
  handleCommandComplete(message: unknown, connection: ProtocolConnection): void;
}

/** The undocumented members of pg's connection that this file uses. */
interface ProtocolConnection {
  parse(message: { text: string }): void;
  bind(message: { values: string[] }): void;
  execute(message: object): void;
}

type QueryClass = new (
  config: QueryArrayConfig,
  callback: (error: unknown, result: unknown) => void,
) => ProtocolQuery;

/**
 * Runs a statement outside a transaction, under settings that apply to that statement only.
 *
 * PostgreSQL runs everything before the protocol's Sync message as one transaction. So the settings
 * are sent in front of the statement, and one Sync follows both. That needs no extra round trip,
 * and no COMMIT that could fail to be sent.
 */
export function queryWithSettings(
  client: PoolClient,
  config: QueryArrayConfig,
  settings: RequestSettings,
  meter?: RowMeter,
): Promise<unknown> {
  // A client of pg-native has no `connection`, and so gives no access to the protocol.
  if (!("connection" in client)) {
    if (settings.isEmpty) return (client as PoolClient).query(config);
    return queryInTransaction(client, config, settings);
  }

  // Take the class from the app's copy of pg, which need not be the one that this package resolves.
  const { Query } = client.constructor as unknown as { Query: QueryClass };
  return new Promise((resolve, reject) => {
    const query = new Query(config, (error, result) => {
      stopMetering?.();
      if (error) reject(error);
      else resolve(result);
    });
    if (!settings.isEmpty) prependSettings(query, settings);
    const stopMetering = meter ? meterRows(client, query, meter) : undefined;
    client.query(query);
  });
}

/** Makes the query send the settings' statement before its own, and ignore that one's result. */
function prependSettings(query: ProtocolQuery, { statement }: RequestSettings): void {
  const prototype = Object.getPrototypeOf(query) as ProtocolQuery;
  let areSettingsApplied = false;

  // For a query without parameters, pg would use the simple protocol and never call `prepare`.
  query.requiresPreparation = (): boolean => true;
  query.prepare = (connection): void => {
    connection.parse({ text: statement.text });
    connection.bind({ values: (statement.values as string[][]).map(formatTextArray) });
    connection.execute({});
    prototype.prepare.call(query, connection);
  };
  query.handleDataRow = (message): void => {
    if (areSettingsApplied) prototype.handleDataRow.call(query, message);
  };
  query.handleCommandComplete = (message, connection): void => {
    if (areSettingsApplied) prototype.handleCommandComplete.call(query, message, connection);
    areSettingsApplied = true;
  };
}

/** Encodes the value of a `text[]` parameter. */
function formatTextArray(items: readonly string[]): string {
  return `{${items.map(quoteItem).join(",")}}`;
}

/** Applies the settings in an explicit transaction, which takes three more round trips. */
async function queryInTransaction(
  client: PoolClient,
  config: QueryArrayConfig,
  { statement }: RequestSettings,
): Promise<unknown> {
  await client.query("BEGIN");
  try {
    await client.query(statement.text, [...statement.values]);
    return await client.query(config);
  } finally {
    // After a failure, COMMIT rolls back.
    await client.query("COMMIT");
  }
}
