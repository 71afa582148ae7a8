import type { GraphQLSchema } from "graphql";
import { assertPostgres, buildSchemaFromMetadata, explainMetadataError } from "../build-schema";
import { getErrorMessage, SchemaError } from "../errors/schema-error";
import type { AppOptions } from "./load-options";

/**
 * Builds the schema without connecting to the database. It rejects with a `SchemaError`, also for
 * the mistakes that TypeORM finds in the entities.
 */
export async function buildOfflineSchema(options: AppOptions): Promise<GraphQLSchema> {
  const { dataSource } = options;
  assertPostgres(dataSource);
  try {
    // TypeORM has no public way to read the entities without connecting.
    if (!dataSource.isInitialized) await dataSource["buildMetadatas"]();
    return buildSchemaFromMetadata(options);
  } catch (error) {
    if (error instanceof SchemaError) throw error;
    throw explainMetadataError(error) ?? new SchemaError([getErrorMessage(error)]);
  }
}
