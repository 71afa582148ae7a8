import type { DataSource, EntityManager } from "typeorm";
import type { TableReference } from "../metadata/cache-records";
import { allWritesTo } from "../sql/catalog/table-graph";
import type { TableWrite } from "../sql/parse/written-tables";
import { CommitObserver } from "../write/transaction/commit-observer";
import type { CacheStore } from "./cache-store";
import { getReferencedTableName } from "./dependencies";
import { SourceCache } from "./source-cache";

/**
 * Ends the cached entries that read these tables, or with none named all of the database's. It is for writes that the
 * data source cannot see. Given a transaction's manager, it takes effect when that commits.
 *
 * @example
 * await dataSource.query("SELECT archive_old_posts()");
 * await invalidateCache(dataSource, Post, "post_archive");
 */
export async function invalidateCache(
  source: DataSource | EntityManager,
  ...tables: TableReference[]
): Promise<void> {
  const manager = "manager" in source ? source.manager : source;
  // TypeORM 0.3 has only the older name.
  const names = manager as { dataSource?: DataSource; connection?: DataSource };
  const dataSource = (names.dataSource ?? names.connection)!;
  const writes = tables.flatMap((reference): TableWrite[] => {
    const table = getReferencedTableName(dataSource, reference);
    if (table) return allWritesTo(table);
    throw new TypeError(
      `invalidateCache: ${(reference as { name?: string } | undefined)?.name} is not an entity of this data source.`,
    );
  });
  if (SourceCache.getAll(dataSource).length === 0) return;
  if (writes.length === 0) writes.push({ table: undefined, kind: "truncate" });
  await CommitObserver.of(dataSource).noteWrites(manager.queryRunner, writes);
}

/**
 * Makes a data source's writes invalidate a shared cache, in a process that builds no schema, such as a job worker.
 *
 * @example
 * invalidateCacheOnWrite(dataSource, redis(url));
 */
export function invalidateCacheOnWrite(
  dataSource: DataSource,
  {
    cacheStore,
    onError = console.error,
  }: { cacheStore: CacheStore; onError?: (error: unknown) => unknown },
): void {
  // Initializing would replace the subscriber that this adds.
  if (!dataSource.isInitialized) {
    throw new Error(
      "invalidateCacheOnWrite needs an initialized data source. Await initialize() first.",
    );
  }
  if (!cacheStore) {
    throw new TypeError("invalidateCacheOnWrite needs the cacheStore that the servers use.");
  }
  SourceCache.of(dataSource, cacheStore, onError);
}
