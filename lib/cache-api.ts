export { Cache } from "../decorators/cache";
export type { CacheStore } from "./cache/cache-store";
export { invalidateCache, invalidateCacheOnWrite } from "./cache/invalidate-cache";
export { memoryCacheStore } from "./cache/memory-store";
