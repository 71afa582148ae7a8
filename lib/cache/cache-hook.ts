import { OperationTypeNode } from "graphql";
import type { CacheFieldOptions } from "../metadata/cache-records";
import { seesSelection } from "../metadata/type-graphql-records";
import type { FieldHook, SchemaField } from "../schema/field-hook";
import type { SchemaContext } from "../schema/schema-context";
import { getReferencedTableName } from "./dependencies";
import { FieldCache } from "./field-cache";
import type { SourceCache } from "./source-cache";

/** It bounds how long a write that no process saw can go unnoticed. */
const DEFAULT_MAX_AGE = 3600;

/** The hook of a field with `@Cache`. */
export function createCacheHook(
  context: SchemaContext,
  field: SchemaField,
  options: CacheFieldOptions,
  cache: SourceCache,
): FieldHook | undefined {
  const { maxAge = DEFAULT_MAX_AGE } = options;
  const mistake = mistakeIn(field, options, maxAge);
  if (mistake) context.problems.add(field.coordinate, mistake);
  const tables = tablesOf(context, field, options);
  if (mistake || maxAge === 0) return undefined;
  const cachesValue = field.isHandwritten && !field.readsRows;
  const entries = new FieldCache(cache, context.runtime, {
    coordinate: field.coordinate,
    schemaNumber: context.once(cache, () => ++cache.schemaCount),
    maxAge,
    isPrivate: options.private ?? false,
    isShared: options.shared ?? false,
    seesSelection: cachesValue && seesSelection(field.decoratorTargets),
    tables,
  });
  return {
    stage: "field",
    changesCall: true,
    wrap(call, next): unknown {
      // A mutation's result and a subscription's event must show the write, and a transaction may yet roll back.
      if (
        call.info.operation.operation !== OperationTypeNode.QUERY ||
        typeof call.connectionTarget !== "string"
      ) {
        return next();
      }
      // A lagging replica would store old rows under the new version.
      call.connectionTarget = "primary";
      // Outermost, so that what observes statements sees only those that run.
      call.interceptors = [entries.interceptor(call.operation), ...call.interceptors];
      return cachesValue ? entries.value(call, next) : next();
    },
  };
}

function mistakeIn(
  { root, member, isHandwritten }: SchemaField,
  options: CacheFieldOptions,
  maxAge: number,
): string | undefined {
  if (root === "Mutation" || root === "Subscription") {
    return `@Cache cannot stand on a ${root.toLowerCase()}. Remove it.`;
  }
  if (member && !isHandwritten && member.kind !== "relation" && member.kind !== "aggregate") {
    return "@Cache has nothing to save here, since this field is read with its parent. Put it on the field that reads the parent.";
  }
  if (!Number.isFinite(maxAge) || maxAge < 0) {
    return `@Cache has the maxAge ${maxAge}. Give a number of seconds, 0 or more.`;
  }
  if (options.private && options.shared) return "@Cache is both private and shared. Remove one.";
  return undefined;
}

function tablesOf(
  { runtime, problems }: SchemaContext,
  { coordinate }: SchemaField,
  { tables }: CacheFieldOptions,
): string[] | undefined {
  return (typeof tables === "function" ? tables() : tables)?.flatMap((reference) => {
    const table = getReferencedTableName(runtime.database.dataSource, reference);
    if (table) return [table];
    const name = (reference as { name?: string } | undefined)?.name;
    problems.add(
      coordinate,
      `@Cache names ${name} in tables, which is not an entity. For a class that is defined later, write tables: () => [...].`,
    );
    return [];
  });
}
