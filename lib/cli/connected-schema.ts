import type { GraphQLSchema } from "graphql";
import type { DataSource } from "typeorm";
import { buildSchemaFromMetadata, inspectDatabase } from "../build-schema";
import type { DatabaseInspection } from "../create-runtime";
import { createUnreadableDatabaseError } from "./command";
import type { Options } from "./load-options";
import { buildOffline } from "./offline-schema";

/** What connecting may do besides, if the app has asked for it. */
const NO_CHANGES = {
  synchronize: false,
  migrationsRun: false,
  dropSchema: false,
  installExtensions: false,
};

/** Builds the schema with what the database tells of its tables, and changes nothing there. */
export async function buildConnected(options: Options): Promise<GraphQLSchema> {
  // Mistakes in the entities are findings, and must not be taken for a failure to connect.
  await buildOffline({ ...options, onWarning: () => {} });
  return buildSchemaFromMetadata(options, await inspect(options.dataSource));
}

async function inspect(dataSource: DataSource): Promise<DatabaseInspection> {
  const wasOpen = dataSource.isInitialized;
  try {
    if (!wasOpen) await dataSource.setOptions(NO_CHANGES).initialize();
    return await inspectDatabase(dataSource);
  } catch (error) {
    throw createUnreadableDatabaseError(error);
  } finally {
    if (!wasOpen && dataSource.isInitialized) await dataSource.destroy();
  }
}
