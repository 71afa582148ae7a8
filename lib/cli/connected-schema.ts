import type { GraphQLSchema } from "graphql";
import type { DataSource } from "typeorm";
import { buildSchemaFromMetadata, inspectDatabase } from "../build-schema";
import type { DatabaseInspection } from "../create-runtime";
import { unreadableDatabaseError } from "./command";
import type { AppOptions } from "./load-options";
import { buildOfflineSchema } from "./offline-schema";

/** Turns off the options with which TypeORM changes the database when it connects. */
const NO_CHANGES_ON_CONNECT = {
  synchronize: false,
  migrationsRun: false,
  dropSchema: false,
  installExtensions: false,
};

/** Builds the schema with information read from the database. It changes nothing there. */
export async function buildConnectedSchema(options: AppOptions): Promise<GraphQLSchema> {
  // An offline build comes first, so that a mistake in the entities is reported as a build error
  // and not as a failure to connect.
  await buildOfflineSchema({ ...options, onWarning: () => {} });
  const inspection = await connectAndInspect(options.dataSource);
  return buildSchemaFromMetadata(options, inspection);
}

async function connectAndInspect(dataSource: DataSource): Promise<DatabaseInspection> {
  const wasConnected = dataSource.isInitialized;
  try {
    if (!wasConnected) await dataSource.setOptions(NO_CHANGES_ON_CONNECT).initialize();
    return await inspectDatabase(dataSource);
  } catch (error) {
    throw unreadableDatabaseError(error);
  } finally {
    if (!wasConnected && dataSource.isInitialized) await dataSource.destroy();
  }
}
