import type { Class } from "../lib/metadata/annotations";
import { BROADCAST, type BroadcastOptions } from "../lib/metadata/broadcast-records";

/**
 * Adds the subscriptions `postCreated(where)`, `postUpdated(id, where)` and `postDeleted(id)`. They
 * fire after a generated mutation, or the app's own repository write, is committed. Only
 * subscribers who may see the row are notified.
 *
 * @example
 * @Model() @Broadcast({ on: ["created"] }) class Comment {}
 */
export function Broadcast(options: BroadcastOptions = {}): (target: Class) => void {
  return BROADCAST.decorator(options);
}
