import type { DataSource, EntityManager } from "typeorm";
import { getParser } from "../dialect/get-dialect";
import type { TableReference } from "../metadata/cache-records";
import type { TableWrite } from "../sql/parse/written-tables";
import { CommitObserver } from "../write/transaction/commit-observer";
import type { CacheStore } from "./cache-store";
import { DataSourceCache } from "./data-source-cache";
import { getReferencedTableName } from "./dependencies";
import { getAllWritesTo } from "./table-graph";

/**
 * Invalidates the cached entries that read these tables. Without tables, it invalidates all entries
 * of the database. Use it after writes that the data source cannot see. Given a transaction's
 * manager, it takes effect when the transaction commits.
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
  const dataSource = getDataSource(manager);
  const writes = tables.flatMap((reference) => toTableWrites(dataSource, reference));
  if (DataSourceCache.getAll(dataSource).length === 0) return;
  // A write to an unknown table invalidates every entry.
  if (writes.length === 0) writes.push({ table: undefined, kind: "truncate" });
  await CommitObserver.of(dataSource).recordWrites(manager.queryRunner, writes);
}

/**
 * Makes a data source's writes invalidate a shared cache. Use it in a process that builds no
 * schema, such as a job worker.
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
  DataSourceCache.getOrCreate(dataSource, cacheStore, onError);
}

function getDataSource(manager: EntityManager): DataSource {
  // TypeORM 0.3 has only `connection`.
  const owner = manager as { dataSource?: DataSource; connection?: DataSource };
  return (owner.dataSource ?? owner.connection)!;
}

function toTableWrites(dataSource: DataSource, reference: TableReference): TableWrite[] {
  const table = getReferencedTableName(dataSource, reference);
  if (table) return getAllWritesTo(getParser(dataSource).normalizeName(table));
  const className = (reference as { name?: string } | undefined)?.name;
  throw new TypeError(`invalidateCache: ${className} is not an entity of this data source.`);
}
