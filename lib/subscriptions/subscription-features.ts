import type { Feature } from "../schema/feature";

export interface SubscriptionOptions {
  subscriptions?: { maxQueue?: number };
}

export function subscriptionFeatures(_options: SubscriptionOptions): Feature[] {
  return [];
}
