import type { GraphQLSchema } from "graphql";
import { assertPostgres, buildSchemaFromMetadata, explainMetadataError } from "../build-schema";
import { getErrorMessage, SchemaError } from "../errors/schema-error";
import type { Options } from "./load-options";

/** Builds the schema without a connection. It rejects with a `SchemaError`, for TypeORM's complaints too. */
export async function buildOffline(options: Options): Promise<GraphQLSchema> {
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
