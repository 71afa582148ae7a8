import { AsyncLocalStorage } from "node:async_hooks";
import type { GraphQLSchema } from "graphql";
import type { DataSource, EntitySubscriberInterface } from "typeorm";
import type { Model } from "../../model/model";

const recording = new AsyncLocalStorage<string[]>();

// This is a subscriber and not a logger, because the app chooses the data source's logger.
const recorder: EntitySubscriberInterface = {
  beforeQuery({ query }): void {
    recording.getStore()?.push(String(query));
  },
};

/**
 * Runs `action`, and returns its result with the statements that it sent to the schema's data
 * source. The statements of concurrent callers are not included.
 */
export async function recordStatements<T>(
  schema: GraphQLSchema,
  action: () => T | PromiseLike<T>,
): Promise<{ result: T; statements: string[] }> {
  const { subscribers } = getDataSource(schema);
  if (!subscribers.includes(recorder)) subscribers.push(recorder);
  const statements: string[] = [];
  const result = await recording.run(statements, action);
  return { result, statements: [...statements] };
}

function getDataSource(schema: GraphQLSchema): DataSource {
  for (const { extensions } of Object.values(schema.getTypeMap())) {
    const model = extensions.fresnelModel as Model | undefined;
    // TypeORM 0.3 has only `connection`.
    const metadata: { dataSource?: DataSource; connection?: DataSource } | undefined =
      model?.metadata;
    if (metadata) return (metadata.dataSource ?? metadata.connection)!;
  }
  throw new TypeError(
    "createTestClient needs a schema from Fresnel's buildSchema, with at least one model.",
  );
}
