import type { DataSource, EntitySubscriberInterface, QueryRunner } from "typeorm";
import type { Model } from "./model";

const WRITE_EVENTS = ["Insert", "Update", "Remove", "SoftRemove", "Recover"] as const;

export type WriteEvent = (typeof WRITE_EVENTS)[number];

/** Whether an entity listener or a subscriber would hear of this event. */
export function isListenedTo(
  { subscribers }: DataSource,
  { metadata, target }: Model,
  event: "Load" | WriteEvent,
): boolean {
  const before = event === "Load" ? [] : metadata[`before${event}Listeners`];
  if (before.length + metadata[`after${event}Listeners`].length > 0) return true;
  return subscribers.some((subscriber) => hears(subscriber, target, event));
}

/** Whether a subscriber of the app's own hears of writes to the model. It gets the transaction, and so can write too. */
export function isHeardBySubscriber(
  { subscribers }: DataSource,
  { target }: Model,
  events: readonly WriteEvent[] = WRITE_EVENTS,
): boolean {
  return subscribers.some(
    (subscriber) =>
      !isLinkSubscriber(subscriber) && events.some((event) => hears(subscriber, target, event)),
  );
}

function hears(
  subscriber: EntitySubscriberInterface,
  target: Model["target"],
  event: string,
): boolean {
  const subject = subscriber.listenTo?.() ?? Object;
  const isMeant =
    typeof subject !== "function" || subject === target || target.prototype instanceof subject;
  return isMeant && (`before${event}` in subscriber || `after${event}` in subscriber);
}

/** A subscriber that also hears of a row whose relations a mutation changed, which TypeORM does not tell. */
export interface LinkSubscriber extends EntitySubscriberInterface {
  afterLinksChange(runner: QueryRunner, entity: object): unknown;
}

export function isLinkSubscriber(
  subscriber: EntitySubscriberInterface,
): subscriber is LinkSubscriber {
  return "afterLinksChange" in subscriber;
}
