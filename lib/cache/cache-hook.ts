import { OperationTypeNode } from "graphql";
import type { CacheFieldOptions, TableReference } from "../metadata/cache-records";
import { canReadSelection } from "../metadata/type-graphql-records";
import type { FieldHook, SchemaField } from "../schema/field-hook";
import type { SchemaContext } from "../schema/schema-context";
import type { DataSourceCache } from "./data-source-cache";
import { getReferencedTableName } from "./dependencies";
import { FieldCache } from "./field-cache";

/** In seconds. It limits how long an entry stays stale after a write that no process observed. */
const DEFAULT_MAX_AGE = 3600;

/**
 * Creates the hook of a field with `@Cache`, and reports invalid options. There is no hook if the
 * decorator is misused or `maxAge` is 0.
 */
export function createCacheHook(
  context: SchemaContext,
  field: SchemaField,
  options: CacheFieldOptions,
  cache: DataSourceCache,
): FieldHook | undefined {
  const { maxAge = DEFAULT_MAX_AGE } = options;
  const problem = findProblem(field, options, maxAge);
  if (problem) context.problems.add(field.coordinate, problem);
  const tables = resolveTableNames(context, field, options);
  if (problem || maxAge === 0) return undefined;

  const cachesValue = field.isHandwritten && !field.readsRows;
  const fieldCache = new FieldCache(cache, context.runtime, {
    coordinate: field.coordinate,
    schemaNumber: context.once(cache, () => ++cache.schemaCount),
    maxAge,
    isPrivate: options.private ?? false,
    isShared: options.shared ?? false,
    seesSelection: cachesValue && canReadSelection(field.decoratorTargets),
    tables,
  });
  return {
    stage: "field",
    changesCall: true,
    ignoresResult: !cachesValue,
    wrap(call, next): unknown {
      // A mutation's result and a subscription's event must show the write.
      const isQuery = call.info.operation.operation === OperationTypeNode.QUERY;
      // What a transaction reads may still be rolled back.
      const isInTransaction = typeof call.connectionTarget !== "string";
      if (!isQuery || isInTransaction) return next();

      // Old rows from a lagging replica would be stored under the new version.
      call.connectionTarget = "primary";
      // The cache comes first, so that other interceptors see only the statements that really run.
      call.interceptors = [fieldCache.createInterceptor(call.operation), ...call.interceptors];
      return cachesValue ? fieldCache.resolveValue(call, next) : next();
    },
  };
}

function findProblem(
  { root, member, isHandwritten }: SchemaField,
  options: CacheFieldOptions,
  maxAge: number,
): string | undefined {
  if (root === "Mutation" || root === "Subscription") {
    return `@Cache cannot stand on a ${root.toLowerCase()}. Remove it.`;
  }
  const hasOwnStatement = member?.kind === "relation" || member?.kind === "aggregate";
  if (member && !isHandwritten && !hasOwnStatement) {
    return "@Cache has nothing to save here, since this field is read with its parent. Put it on the field that reads the parent.";
  }
  if (!Number.isFinite(maxAge) || maxAge < 0) {
    return `@Cache has the maxAge ${maxAge}. Give a number of seconds, 0 or more.`;
  }
  if (options.private && options.shared) return "@Cache is both private and shared. Remove one.";
  return undefined;
}

/** Returns the names in the option `tables`, and reports each class that is not an entity. */
function resolveTableNames(
  context: SchemaContext,
  field: SchemaField,
  { tables }: CacheFieldOptions,
): string[] | undefined {
  const references = typeof tables === "function" ? tables() : tables;
  const tableNames = references?.map((reference) => resolveTableName(context, field, reference));
  return tableNames?.filter((tableName) => tableName !== undefined);
}

function resolveTableName(
  { runtime, problems }: SchemaContext,
  { coordinate }: SchemaField,
  reference: TableReference,
): string | undefined {
  const tableName = getReferencedTableName(runtime.database.dataSource, reference);
  if (tableName) return tableName;
  const className = (reference as { name?: string } | undefined)?.name;
  return problems.add(
    coordinate,
    `@Cache names ${className} in tables, which is not an entity. For a class that is defined later, write tables: () => [...].`,
  );
}
