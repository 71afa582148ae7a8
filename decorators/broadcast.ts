import type { Class } from "../lib/metadata/annotations";
import { BROADCAST, type BroadcastOptions } from "../lib/metadata/broadcast-records";

/**
 * Adds the subscriptions `postCreated(where)`, `postUpdated(id, where)` and `postDeleted(id)`. They fire after the
 * commit of a generated mutation or of the app's own repository write, for those who may see the row.
 *
 * @example
 * @Model() @Broadcast({ on: ["created"] }) class Comment {}
 */
export function Broadcast(options: BroadcastOptions = {}): (target: Class) => void {
  return BROADCAST.decorator(options);
}
