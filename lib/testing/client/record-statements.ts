import { AsyncLocalStorage } from "node:async_hooks";
import type { GraphQLSchema } from "graphql";
import type { DataSource, EntitySubscriberInterface } from "typeorm";
import type { Model } from "../../model/model";

const recording = new AsyncLocalStorage<string[]>();

// A subscriber rather than a logger, which is the app's to choose.
const recorder: EntitySubscriberInterface = {
  beforeQuery: ({ query }): void => void recording.getStore()?.push(String(query)),
};

/** Runs `action`, and gives the statements that it sent to the schema's data source, without those of other callers. */
export async function recordStatements<T>(
  schema: GraphQLSchema,
  action: () => T | PromiseLike<T>,
): Promise<{ result: T; statements: string[] }> {
  const { subscribers } = dataSourceOf(schema);
  if (!subscribers.includes(recorder)) subscribers.push(recorder);
  const statements: string[] = [];
  const result = await recording.run(statements, action);
  return { result, statements: [...statements] };
}

function dataSourceOf(schema: GraphQLSchema): DataSource {
  for (const { extensions } of Object.values(schema.getTypeMap())) {
    const model = extensions.fresnelModel as Model | undefined;
    // TypeORM 0.3 has only the older name.
    const names = model?.metadata as
      { dataSource?: DataSource; connection?: DataSource } | undefined;
    if (names) return (names.dataSource ?? names.connection)!;
  }
  throw new TypeError(
    "createTestClient needs a schema from Fresnel's buildSchema, with at least one model.",
  );
}
