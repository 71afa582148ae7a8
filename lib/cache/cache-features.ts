import type { GraphQLSchema } from "graphql";
import { CACHE } from "../metadata/cache-records";
import type { Feature } from "../schema/feature";
import type { FieldHook } from "../schema/field-hook";
import type { SchemaContext } from "../schema/schema-context";
import { createCacheHook } from "./cache-hook";
import type { CacheStore } from "./cache-store";
import { DataSourceCache } from "./data-source-cache";

/** The options of `buildSchema` that concern `@Cache`. */
export interface CacheOptions {
  /**
   * Stores the entries of `@Cache`. Defaults to 64 MB of this process's memory for each data
   * source.
   */
  cacheStore?: CacheStore;
}

/** Creates the feature behind `@Cache` and the option `cacheStore`. */
export function createCacheFeatures({ cacheStore }: CacheOptions): Feature[] {
  function getOrCreateCache({ runtime }: SchemaContext): DataSourceCache {
    return DataSourceCache.getOrCreate(runtime.database.dataSource, cacheStore, runtime.onError);
  }

  const feature: Feature = {
    hooks(context, field): FieldHook[] {
      const options = CACHE.last(...field.decoratorTargets);
      if (!options) return [];
      const hook = createCacheHook(context, field, options, getOrCreateCache(context));
      return hook ? [hook] : [];
    },

    finish(context, schema): GraphQLSchema {
      reportCacheOnClasses(context);
      // Even if this schema caches nothing, its writes must invalidate other processes' entries.
      if (cacheStore) getOrCreateCache(context);
      return schema;
    },
  };
  return [feature];
}

function reportCacheOnClasses({ graph, problems }: SchemaContext): void {
  for (const { target } of graph.exposed) {
    if (!CACHE.has({ target })) continue;
    problems.add(
      target.name,
      "@Cache stands on a field, not on a class. Write @Paginate({ use: [Cache()] }).",
    );
  }
}
