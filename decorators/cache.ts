import type { Decorator } from "../lib/metadata/annotations";
import { CACHE, type CacheFieldOptions } from "../lib/metadata/cache-records";

/**
 * Caches a root field (in `use`), a relation, an aggregate, a getter or a resolver method. An entry
 * is invalidated when a write to the data that it read is committed. Guards and policies still run
 * on every request, and no viewer gets another viewer's rows.
 *
 * @example
 * @Model()
 * @Paginate({ use: [Cache({ maxAge: 60 })] })
 * class Post {
 *   @HasMany(() => Comment) @Cache() comments!: Comment[];
 * }
 */
export function Cache(options: CacheFieldOptions = {}): Decorator {
  return CACHE.decorator(options);
}
