import { DataSource } from "typeorm";
import type { DatabaseTools } from "../../tools";
import { quoteIdentifier } from "../quoting";
import { describeDatabase } from "./describe-database";
import { saveRows } from "./saved-rows";

/** What `fresnel pull` and the testing helpers need of PostgreSQL. */
export const POSTGRES_TOOLS: DatabaseTools = {
  describeDatabase,
  createDatabase,
  dropDatabase,
  saveRows,
};

function createDatabase(serverUrl: string, name: string): Promise<void> {
  const statement = `CREATE DATABASE ${quoteIdentifier(name)} TEMPLATE template0 ENCODING 'UTF8'`;
  return runOnServer(serverUrl, statement);
}

function dropDatabase(serverUrl: string, name: string): Promise<void> {
  return runOnServer(serverUrl, `DROP DATABASE IF EXISTS ${quoteIdentifier(name)} WITH (FORCE)`);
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
