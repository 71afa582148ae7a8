import type { GraphQLSchema } from "graphql";
import { emitSchemaDefinitionFile } from "type-graphql";
import type { DataSource } from "typeorm";
import { createCacheFeatures } from "./cache/cache-features";
import { createRuntime, type DatabaseInspection } from "./create-runtime";
import { findDialect, getDialect } from "./dialect/get-dialect";
import { getErrorMessage, Problems, SchemaError, type SchemaWarning } from "./errors/schema-error";
import { createFederationFeatures } from "./federation/federation-features";
import { createLimitFeatures } from "./limits/limit-features";
import { TypeGraphqlRecords } from "./metadata/type-graphql-records";
import type { Context } from "./metadata/where";
import { getMorphIdColumns } from "./model/build/morph-members";
import type { BuildSchemaOptions } from "./options";
import { assembleSchema } from "./schema/assemble-schema";
import type { Feature } from "./schema/feature";
import { aggregateFields } from "./schema/fields/aggregate-fields";
import { nodeFields } from "./schema/fields/node-fields";
import { queryFields } from "./schema/fields/query-fields";
import type { PassedOptions } from "./schema/handwritten/type-graphql-build";
import { createArgumentRules } from "./schema/hooks/argument-rules";
import { checkPolicies } from "./schema/hooks/check-policies";
import { checkRowSecurity } from "./schema/hooks/check-row-security";
import { mutationFields } from "./schema/mutations/mutation-fields";
import { checkPlacement } from "./schema/placement/check-placement";
import type { SchemaSettings } from "./schema/schema-context";
import { createSubscriptionFeatures } from "./subscriptions/subscription-features";
import { createTracingFeatures } from "./tracing/tracing-features";

/**
 * Builds a GraphQL schema from the data source's models and any hand-written resolvers. The result
 * works in any server, with no plugin and no special context. It rejects with a `SchemaError` that
 * lists every mistake in the decorators.
 *
 * @example
 * const schema = await buildSchema({ dataSource });
 * const server = new ApolloServer({ schema });
 */
export async function buildSchema<C = Context>(
  options: BuildSchemaOptions<C>,
): Promise<GraphQLSchema> {
  const { dataSource, emitSchemaFile } = options;
  assertPostgres(dataSource);
  if (!dataSource.isInitialized) await initialize(dataSource);
  const inspection = await inspectDatabase(dataSource);
  const schema = buildSchemaFromMetadata(options as BuildSchemaOptions<unknown>, inspection);
  if (emitSchemaFile) await writeSchemaFile(schema, emitSchemaFile);
  return schema;
}

async function writeSchemaFile(
  schema: GraphQLSchema,
  option: true | string | { path?: string; sortedSchema?: boolean },
): Promise<void> {
  if (option === true) return writeSchemaFile(schema, {});
  if (typeof option !== "object") return writeSchemaFile(schema, { path: option });
  const { path = "schema.graphql", sortedSchema = true } = option;
  await emitSchemaDefinitionFile(path, schema, { sortedSchema });
}

/** The part of the build that needs a connection. */
export async function inspectDatabase(dataSource: DataSource): Promise<DatabaseInspection> {
  const { catalog } = getDialect({ dataSource });
  return {
    storedTypes: await catalog.readColumnTypes(dataSource, getMorphIdColumns(dataSource)),
    facts: await catalog.readDatabaseFacts(dataSource),
    layouts: await catalog.readTableLayouts(dataSource),
  };
}

/** The part of the build that needs TypeORM's metadata but no connection. */
export function buildSchemaFromMetadata(
  options: BuildSchemaOptions<unknown>,
  inspection: DatabaseInspection = { storedTypes: new Map(), facts: new Map(), layouts: new Map() },
): GraphQLSchema {
  const problems = new Problems();
  const records = new TypeGraphqlRecords(options.resolvers ?? []);
  const runtime = createRuntime(options, records, problems, inspection);
  const schema = assembleSchema({
    runtime,
    records,
    problems,
    typeGraphqlOptions: pickPassedOptions(options),
    settings: resolveSettings(options),
    features: listFeatures(options),
  });
  const { onWarning = printOnce } = options;
  for (const warning of problems.warnings) onWarning(warning);
  return schema;
}

function pickPassedOptions(options: BuildSchemaOptions<unknown>): PassedOptions {
  return {
    container: options.container,
    scalarsMap: options.scalarsMap,
    validate: options.validate,
    validateFn: options.validateFn,
    pubSub: options.pubSub,
    directives: options.directives,
    orphanedTypes: options.orphanedTypes,
    nullableByDefault: options.nullableByDefault,
    disableInferringDefaultValues: options.disableInferringDefaultValues,
  };
}

const printed = new Set<string>();

/** An app may build several schemas from the same classes. */
function printOnce({ message }: SchemaWarning): void {
  if (printed.has(message)) return;
  printed.add(message);
  console.warn(`Fresnel warning: ${message}`);
}

/** Every feature of the library. A new one is added here. */
function listFeatures(options: BuildSchemaOptions<unknown>): Feature[] {
  return [
    // The first feature's hooks are the outermost, and a span should cover all the others.
    ...createTracingFeatures(options.tracing),
    queryFields,
    aggregateFields,
    nodeFields,
    mutationFields,
    createArgumentRules(options.validation),
    ...createLimitFeatures(options),
    ...createCacheFeatures(options),
    ...createSubscriptionFeatures(options),
    ...createFederationFeatures(options.federation),
    checkPolicies(options.requirePolicies ?? false),
    checkPlacement(),
    checkRowSecurity,
  ];
}

function resolveSettings({
  limits = {},
  authChecker,
  authMode = "error",
  globalMiddlewares = [],
}: BuildSchemaOptions<unknown>): SchemaSettings {
  return {
    defaultCount: limits.defaultCount ?? 25,
    maxCount: limits.maxCount ?? 100,
    authChecker,
    authMode,
    globalMiddlewares,
  };
}

/** Throws a `SchemaError` unless the data source is there and uses PostgreSQL. */
export function assertPostgres(dataSource: DataSource | undefined): void {
  if (!dataSource) {
    throw new SchemaError(["dataSource: it is missing. Pass buildSchema({ dataSource })."]);
  }
  if (!findDialect(dataSource)) {
    const { type } = dataSource.options;
    throw new SchemaError([
      `dataSource: its driver is "${type}", and Fresnel needs PostgreSQL. Use type: "postgres".`,
    ]);
  }
}

const initializations = new WeakMap<DataSource, Promise<unknown>>();

/** Several schemas may be built at once from one data source. */
async function initialize(dataSource: DataSource): Promise<void> {
  const initialization = initializations.get(dataSource) ?? dataSource.initialize();
  initializations.set(dataSource, initialization);
  try {
    await initialization;
  } catch (error) {
    throw explainMetadataError(error) ?? error;
  } finally {
    initializations.delete(dataSource);
  }
}

/**
 * Rewords TypeORM's error for a relation to an entity that it was not given. TypeORM throws it
 * before Fresnel's checks can run.
 */
export function explainMetadataError(error: unknown): SchemaError | undefined {
  const match = /Entity metadata for (\w+)#([\w.]+) was not found/.exec(getErrorMessage(error));
  if (!match) return undefined;
  const [, entity, property] = match;
  return new SchemaError([
    `${entity}.${property}: its target is not in the data source. Add it to the entities.`,
  ]);
}
