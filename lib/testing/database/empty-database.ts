import { randomBytes } from "node:crypto";
import { getTools } from "../../dialect/get-tools";
import { getSharedServerUrl } from "./shared-server";

/** A database that nobody else uses. */
export interface EmptyDatabase {
  readonly name: string;
  readonly url: string;
  /** Drops the database, and closes its remaining connections. */
  readonly drop: () => Promise<void>;
}

/** Creates a database under a new name, on the server of the test run. */
export async function createEmptyDatabase(): Promise<EmptyDatabase> {
  const serverUrl = getSharedServerUrl();
  const name = `fresnel_test_${randomBytes(8).toString("hex")}`;
  const url = new URL(serverUrl);
  url.pathname = `/${name}`;
  const tools = getTools("postgres");
  await tools.createDatabase(serverUrl, name);
  return {
    name,
    url: url.href,
    drop: () => tools.dropDatabase(serverUrl, name),
  };
}
