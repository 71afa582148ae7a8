import { Annotation } from "./annotations";
import type { RootFieldOptions } from "./query-records";

export type ChangeKind = "created" | "updated" | "deleted";

/** Options of `@Broadcast`. */
export interface BroadcastOptions extends Omit<RootFieldOptions, "orderBy"> {
  /** The start of the fields' names. Defaults to the model's, as in `postCreated`. */
  name?: string;
  /** The fields to add. Defaults to all three. */
  on?: readonly ChangeKind[];
}

export const BROADCAST = new Annotation<BroadcastOptions>();
