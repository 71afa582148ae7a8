import { Annotation } from "./annotations";
import type { RootFieldOptions } from "./query-records";

// The kinds of change to a row that clients can subscribe to.
export type ChangeKind = "created" | "updated" | "deleted";

/** Options of `@Broadcast`. */
export interface BroadcastOptions extends Omit<RootFieldOptions, "orderBy"> {
  /** The prefix of the fields' names. Defaults to the model's name, as in `postCreated`. */
  name?: string;
  /** The fields to add. Defaults to all three. */
  on?: readonly ChangeKind[];
}

/** `@Broadcast`. */
export const BROADCAST = new Annotation<BroadcastOptions>();
