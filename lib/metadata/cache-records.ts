import { Annotation, type Class } from "./annotations";

/** An entity class, or the name of a table or view. */
export type TableReference = Class | string;

/** Options of `@Cache`. */
export interface CacheFieldOptions {
  /** The seconds after which an entry ends even if no write was seen. Defaults to an hour; 0 turns caching off. */
  maxAge?: number;
  /** Keeps entries per user even where two users would get the same rows. Hand-written fields always are. */
  private?: boolean;
  /** On a hand-written field: the value is the same whoever asks, so all viewers share one entry. */
  shared?: boolean;
  /**
   * The tables that the field reads. Without it, every write invalidates a hand-written field. On a generated field it
   * adds to the tables that its statements show.
   */
  tables?: readonly TableReference[] | (() => readonly TableReference[]);
}

export const CACHE = new Annotation<CacheFieldOptions>();
