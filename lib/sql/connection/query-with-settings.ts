import type { PoolClient, QueryArrayConfig, Submittable } from "pg";
import type { RequestSettings } from "./request-settings";
import { meterRows, type RowMeter } from "./row-meter";

/** The parts of pg's query and connection that have no public counterpart. */
interface ProtocolQuery extends Submittable {
  requiresPreparation(): boolean;
  prepare(connection: ProtocolConnection): void;
  handleDataRow(message: unknown): void;
  handleCommandComplete(message: unknown, connection: ProtocolConnection): void;
}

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
 * Runs a statement outside a transaction, under settings that end with it.
 *
 * PostgreSQL runs all that comes before the protocol's Sync message as one transaction. So the settings travel in front
 * of the statement and share its Sync. That takes no further round trip, and no COMMIT that could fail to be sent.
 */
export function queryWithSettings(
  client: PoolClient,
  config: QueryArrayConfig,
  settings: RequestSettings,
  meter?: RowMeter,
): Promise<unknown> {
  if (!("connection" in client)) {
    return settings.isEmpty
      ? (client as PoolClient).query(config)
      : queryInTransaction(client, config, settings);
  }
  // The app's copy of pg, which need not be the one that this package would load.
  const { Query } = client.constructor as unknown as { Query: QueryClass };
  return new Promise((resolve, reject) => {
    const query = new Query(config, (error, result) => {
      stopMetering?.();
      if (error) reject(error);
      else resolve(result);
    });
    if (!settings.isEmpty) prependSettings(query, settings);
    const stopMetering = meter && meterRows(client, query, meter);
    client.query(query);
  });
}

function prependSettings(query: ProtocolQuery, { statement }: RequestSettings): void {
  const original = Object.getPrototypeOf(query) as ProtocolQuery;
  let areApplied = false;
  // Without parameters, pg would use the simple protocol, which calls no `prepare`.
  query.requiresPreparation = (): boolean => true;
  query.prepare = (connection): void => {
    connection.parse({ text: statement.text });
    connection.bind({ values: (statement.values as string[][]).map(formatTextArray) });
    connection.execute({});
    original.prepare.call(query, connection);
  };
  query.handleDataRow = (message): void => {
    if (areApplied) original.handleDataRow.call(query, message);
  };
  query.handleCommandComplete = (message, connection): void => {
    if (areApplied) original.handleCommandComplete.call(query, message, connection);
    areApplied = true;
  };
}

/** The value of a `text[]` parameter. */
function formatTextArray(items: readonly string[]): string {
  return `{${items.map((item) => `"${item.replace(/["\\]/g, "\\$&")}"`).join(",")}}`;
}

/** pg-native gives no access to the protocol. */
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
