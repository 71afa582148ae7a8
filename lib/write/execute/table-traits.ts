import { LRUCache } from "lru-cache";
import type { TableTraits } from "../../dialect/catalog";
import { getDialect } from "../../dialect/get-dialect";
import type { Model } from "../../model/model";
import type { Runtime } from "../../read/operation";
import { getOrCreate } from "../../util/collections";
import type { WriteTransaction } from "../transaction/write-transaction";

/** A GRANT or a migration takes effect after this many milliseconds at the latest. */
const CACHE_TTL = 60_000;
const MAX_CACHE_ENTRIES = 10_000;

const caches = new WeakMap<Runtime["database"], LRUCache<string, TableTraits>>();

/** Returns what a write must know about the model's table, for the transaction's database role. */
export async function getTableTraits(
  { operation, runner }: WriteTransaction,
  model: Model,
): Promise<TableTraits> {
  const cache = getOrCreate(caches, operation.runtime.database, createCache);
  const { schema, tableName } = model.metadata;
  const { roles, searchPath } = operation.databaseSettings;
  const cacheKey = JSON.stringify([schema, tableName, roles, searchPath]);
  const cached = cache.get(cacheKey);
  if (cached) return cached;

  const traits = await getDialect(model).catalog.readTableTraits(runner, model);
  cache.set(cacheKey, traits);
  return traits;
}

function createCache(): LRUCache<string, TableTraits> {
  return new LRUCache({ max: MAX_CACHE_ENTRIES, ttl: CACHE_TTL });
}
