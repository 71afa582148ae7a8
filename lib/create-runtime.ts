import type { ContainerType } from "type-graphql";
import type { DataSource } from "typeorm";
import { type AccessSettings, readUserFromContext } from "./access/viewer";
import type { DatabaseFacts } from "./dialect/catalog";
import { getDialect } from "./dialect/get-dialect";
import type { TableLayouts } from "./dialect/table-layout";
import type { Problems } from "./errors/schema-error";
import { resolveSizeLimits } from "./limits/limit-options";
import { type Class, getDesignType } from "./metadata/annotations";
import { MODEL } from "./metadata/model-records";
import type { TypeGraphqlRecords } from "./metadata/type-graphql-records";
import { describeDeclaredType, type ValueType } from "./metadata/value-type";
import { buildGraph } from "./model/build/build-graph";
import type { ColumnMetadata } from "./model/model";
import type { BuildSchemaOptions } from "./options";
import type { CompilerSettings } from "./query/compilation";
import { resolveOperators } from "./query/operators/resolve-operators";
import { SKIPPED_REWRITES } from "./query/rewrite/rewrites";
import { TableKnowledge } from "./query/rewrite/table-knowledge";
import type { Runtime } from "./read/operation";
import { getOrCreate } from "./util/collections";

/** What a build with a connection learns from the database. */
export interface DatabaseInspection {
  /** The real types of columns whose mapping may not match an existing database. */
  readonly storedTypes: ReadonlyMap<ColumnMetadata, string>;
  readonly facts: DatabaseFacts;
  readonly layouts: TableLayouts;
}

const DEFAULT_PREPARED_STATEMENTS = 200;
const DEFAULT_STATEMENT_TIMEOUT = 30_000;

/** Turns the options into what serves requests. The data source's metadata must be built. */
export function createRuntime(
  options: BuildSchemaOptions<unknown>,
  records: TypeGraphqlRecords,
  problems: Problems,
  { storedTypes, facts, layouts }: DatabaseInspection,
): Runtime {
  const { dataSource, models, prepare = true } = options;
  if (options.databaseSettings !== undefined && typeof options.databaseSettings !== "function") {
    problems.add(
      "databaseSettings",
      `it must be a function. Write it like () => ({ role: "app" }).`,
    );
  }
  const { codecs } = getDialect({ dataSource });
  const typeOfColumn = (column: ColumnMetadata): ValueType => {
    const storedAs = storedTypes.get(column);
    if (!storedAs) return describeMappedColumn(dataSource, records, column, problems);
    return codecs.describeColumnType({
      declared: storedAs,
      storedAs,
      list: false,
      labels: undefined,
    });
  };
  const connections = getDialect({ dataSource }).driver.getConnections({
    dataSource,
    preparedStatements: prepare === true ? DEFAULT_PREPARED_STATEMENTS : Number(prepare),
    statementTimeout: options.limits?.statementTimeout ?? DEFAULT_STATEMENT_TIMEOUT,
  });
  return {
    graph: buildGraph({ dataSource, models, records, problems, typeOfColumn }),
    database: { dataSource, facts, connections },
    access: resolveAccessSettings(options),
    databaseSettings: options.databaseSettings,
    checksReturnedEntities: options.checkReturnedEntities ?? false,
    compiler: resolveCompilerSettings(options, layouts, problems),
    maxNodes: options.limits?.maxNodes ?? 500_000,
    sizeLimits: resolveSizeLimits(options.limits),
    masksSerializationErrors: options.maskSerializationErrors ?? false,
    validation: options.validation,
    onError: options.onError ?? ((error): void => console.error(error)),
  };
}

function resolveCompilerSettings(
  options: BuildSchemaOptions<unknown>,
  layouts: TableLayouts,
  problems: Problems,
): CompilerSettings {
  const { filters = {} } = options;
  // Under its settings, a request may reach the tables of another schema, or only some rows.
  const trustsConstraints = options.databaseSettings === undefined;
  return {
    dialect: getDialect(options),
    filters: {
      style: filters.style ?? "flat",
      operators: resolveOperators(filters.operators ?? {}, problems),
      allowsRandom: options.sorts?.random ?? false,
    },
    knowledge: new TableKnowledge(layouts, trustsConstraints),
    skippedRewrites: (options as { [SKIPPED_REWRITES]?: string[] })[SKIPPED_REWRITES] ?? [],
  };
}

function describeMappedColumn(
  dataSource: DataSource,
  records: TypeGraphqlRecords,
  column: ColumnMetadata,
  problems: Problems,
): ValueType {
  const declared: unknown = column.type;
  if (declared) {
    return getDialect({ dataSource }).codecs.describeColumnType({
      declared,
      storedAs: dataSource.driver.normalizeType(column),
      list: column.isArray,
      labels: column.enum,
    });
  }
  // A view's columns have no type in TypeORM.
  const decoratorTarget = { target: column.target as Class, property: column.propertyName };
  const type =
    describeDeclaredType(records.fields.last(decoratorTarget)?.getType()) ??
    describeDeclaredType(getDesignType(decoratorTarget));
  if (!type && MODEL.has({ target: decoratorTarget.target })) {
    problems.add(
      `${decoratorTarget.target.name}.${decoratorTarget.property}`,
      "the column's type is unknown. Give it with @Field(() => Type).",
    );
  }
  return type ?? { kind: "other" };
}

function resolveAccessSettings({
  auth = {},
  container,
}: BuildSchemaOptions<unknown>): AccessSettings {
  const instances = new Map<Class, object>();
  const construct = (target: Class): object =>
    getOrCreate(instances, target, () => new (target as new () => object)());
  return {
    user: auth.user ?? readUserFromContext,
    guards: new Map(Object.entries(auth.guards ?? {})),
    getInstance(target, data): object {
      if (!container) return construct(target);
      // A container may itself be a class with a static `get`, so being a function tells nothing.
      const source = "get" in container ? container : container(data);
      if (!source) return construct(target);
      return (source as ContainerType).get(target, data) as object;
    },
  };
}
