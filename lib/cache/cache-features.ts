import type { Feature } from "../schema/feature";

export interface CacheOptions {
  cacheStore?: unknown;
}

export function cacheFeatures(_options: CacheOptions): Feature[] {
  return [];
}
