import type { Values } from "../sql/database";
import type { Statement } from "../sql/fragment";
import type { PendingStatement, Session } from "./operation";

/** Runs a reading statement inside the session's interceptors. */
export async function sendStatement(
  { operation, route, interceptors }: Session,
  { text, values, arguments: origins, fallback }: Statement,
  tablePaths: () => string[],
): Promise<Values[]> {
  const { database, maxNodes } = operation.runtime;
  const settings = operation.databaseSettings;
  const statement: PendingStatement = { text, values, arguments: origins, fallback, route, tablePaths };
  const send = interceptors.reduceRight<() => Promise<Values[]>>(
    (next, intercept) => (): Promise<Values[]> => intercept(statement, next),
    (): Promise<Values[]> => database.select(statement, route, settings),
  );
  const rows = await send();
  // The statement was cut short, so rows would silently be missing.
  if (rows.length > maxNodes) operation.countNodes(rows.length);
  return rows;
}
