import { randomBytes } from "node:crypto";
import { DataSource } from "typeorm";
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
  await runOnServer(serverUrl, `CREATE DATABASE ${name} TEMPLATE template0 ENCODING 'UTF8'`);
  return {
    name,
    url: url.href,
    drop: () => runOnServer(serverUrl, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`),
  };
}

async function runOnServer(url: string, statement: string): Promise<void> {
  const server = new DataSource({ type: "postgres", url, installExtensions: false });
  await server.initialize();
  try {
    await server.query(statement);
  } finally {
    await server.destroy();
  }
}
