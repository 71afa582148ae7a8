import type { Feature } from "../schema/feature";

export interface LimitOptions<C> {
  limits?: { maxNodes?: number; maxCount?: number; defaultCount?: number; statementTimeout?: number };
  rateLimit?: { key?: (context: C) => string };
}

export function limitFeatures(_options: LimitOptions<unknown>): Feature[] {
  return [];
}
