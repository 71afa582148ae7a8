import type { DataSource } from "typeorm";
import type { Model } from "../model/model";

/** Whether an entity listener or a subscriber would hear of this event, so that only TypeORM may cause it. */
export function isListenedTo(
  { subscribers }: DataSource,
  { metadata, target }: Model,
  event: "Insert" | "Update" | "SoftRemove" | "Recover",
): boolean {
  if (metadata[`before${event}Listeners`].length + metadata[`after${event}Listeners`].length > 0) return true;
  return subscribers.some((subscriber) => {
    const subject = subscriber.listenTo?.() ?? Object;
    const isMeant = typeof subject !== "function" || subject === target || target.prototype instanceof subject;
    return isMeant && (`before${event}` in subscriber || `after${event}` in subscriber);
  });
}
