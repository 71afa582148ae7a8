import type { GraphQLSchema } from "graphql";
import { CACHE } from "../metadata/cache-records";
import type { Feature } from "../schema/feature";
import type { FieldHook } from "../schema/field-hook";
import type { SchemaContext } from "../schema/schema-context";
import { createCacheHook } from "./cache-hook";
import type { CacheStore } from "./cache-store";
import { SourceCache } from "./source-cache";

/** The options of `buildSchema` that concern `@Cache`. */
export interface CacheOptions {
  /** Where `@Cache` keeps its entries. Defaults to 64 MB of this process's memory for each data source. */
  cacheStore?: CacheStore;
}

export function createCacheFeatures({ cacheStore }: CacheOptions): Feature[] {
  const cacheOf = ({ runtime }: SchemaContext): SourceCache =>
    SourceCache.of(runtime.database.dataSource, cacheStore, runtime.onError);
  return [
    {
      hooks(context, field): FieldHook[] {
        const options = CACHE.last(...field.decoratorTargets);
        const hook = options && createCacheHook(context, field, options, cacheOf(context));
        return hook ? [hook] : [];
      },
      finish(context, schema): GraphQLSchema {
        for (const { target } of context.graph.exposed.filter((model) =>
          CACHE.has({ target: model.target }),
        )) {
          context.problems.add(
            target.name,
            "@Cache stands on a field, not on a class. Write @Paginate({ use: [Cache()] }).",
          );
        }
        // This schema may cache nothing, and still write what another process has cached.
        if (cacheStore) cacheOf(context);
        return schema;
      },
    },
  ];
}
