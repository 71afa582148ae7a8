import type { DataSource, EntitySubscriberInterface, QueryRunner } from "typeorm";
import type { Model } from "./model";

const WRITE_EVENTS = ["Insert", "Update", "Remove", "SoftRemove", "Recover"] as const;

/** One of TypeORM's write events, without the prefix `before` or `after`. */
export type WriteEvent = (typeof WRITE_EVENTS)[number];

/**
 * A subscriber that is also notified when a mutation changes a row's relations. TypeORM has no
 * event for that.
 */
export interface LinkSubscriber extends EntitySubscriberInterface {
  afterLinksChange(runner: QueryRunner, entity: object): unknown;
}

/** Whether an entity listener or a subscriber handles this event for the model. */
export function isListenedTo(
  { subscribers }: DataSource,
  { metadata, target }: Model,
  event: "Load" | WriteEvent,
): boolean {
  if (event !== "Load" && metadata[`before${event}Listeners`].length > 0) return true;
  if (metadata[`after${event}Listeners`].length > 0) return true;
  return subscribers.some((subscriber) => handlesEvent(subscriber, target, event));
}

/**
 * Whether one of the app's own subscribers handles writes to the model. A subscriber receives the
 * transaction, so it can write too.
 */
export function hasWriteSubscriber(
  { subscribers }: DataSource,
  { target }: Model,
  events: readonly WriteEvent[] = WRITE_EVENTS,
): boolean {
  for (const subscriber of subscribers) {
    if (isLinkSubscriber(subscriber)) continue;
    if (events.some((event) => handlesEvent(subscriber, target, event))) return true;
  }
  return false;
}

/** Whether a subscriber has the `afterLinksChange` method. */
export function isLinkSubscriber(
  subscriber: EntitySubscriberInterface,
): subscriber is LinkSubscriber {
  return "afterLinksChange" in subscriber;
}

function handlesEvent(
  subscriber: EntitySubscriberInterface,
  target: Model["target"],
  event: string,
): boolean {
  if (!listensToClass(subscriber, target)) return false;
  return `before${event}` in subscriber || `after${event}` in subscriber;
}

function listensToClass(subscriber: EntitySubscriberInterface, target: Model["target"]): boolean {
  const listenedTo = subscriber.listenTo?.() ?? Object;
  if (typeof listenedTo !== "function") return true;
  return listenedTo === target || target.prototype instanceof listenedTo;
}
