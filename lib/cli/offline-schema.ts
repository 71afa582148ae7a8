import type { GraphQLSchema } from "graphql";
import { schemaFromMetadata } from "../build-schema";
import { messageOf, SchemaError } from "../errors/schema-error";
import type { Options } from "./load-options";

/** Builds the schema without a connection. It rejects with a `SchemaError`, for TypeORM's complaints too. */
export async function buildOffline(options: Options): Promise<GraphQLSchema> {
  const { dataSource } = options;
  const { type } = dataSource.options;
  if (type !== "postgres") {
    throw new SchemaError([`dataSource: its driver is "${type}", and Fresnel needs PostgreSQL. Use type: "postgres".`]);
  }
  try {
    // TypeORM has no public way to read the entities without connecting.
    if (!dataSource.isInitialized) await dataSource["buildMetadatas"]();
    return schemaFromMetadata(options);
  } catch (error) {
    if (error instanceof SchemaError) throw error;
    const relation = /Entity metadata for (\w+)#([\w.]+) was not found/.exec(messageOf(error));
    throw new SchemaError([
      relation
        ? `${relation[1]}.${relation[2]}: its target is not in the data source. Add it to the entities.`
        : messageOf(error),
    ]);
  }
}
