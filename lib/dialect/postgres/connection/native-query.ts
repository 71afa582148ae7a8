import type { PoolClient, QueryResult } from "pg";
import type { Statement } from "../../../sql/fragment";
import type { RequestSettings } from "../../../sql/request-settings";
import type { PipelineStatement } from "./pipeline";
import { toSettingsStatement } from "./settings-statement";

/**
 * Runs a statement on a client of pg-native, which can send only one at a time. Settings then need
 * an explicit transaction, which takes three more round trips.
 */
export async function queryNative(
  client: PoolClient,
  {
    text,
    values,
    rowMode,
  }: Pick<PipelineStatement, "text" | "rowMode"> & Pick<Statement, "values">,
  settings: RequestSettings,
): Promise<QueryResult> {
  const config = { text, values: [...values], rowMode };
  if (settings.isEmpty) return client.query(config);

  const settingsStatement = toSettingsStatement(settings);
  await client.query("BEGIN");
  try {
    await client.query(settingsStatement.text, [...settingsStatement.values]);
    return await client.query(config);
  } finally {
    // After a failure, COMMIT rolls back.
    await client.query("COMMIT");
  }
}
