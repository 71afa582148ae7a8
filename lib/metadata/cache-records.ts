import { Annotation, type Class } from "./annotations";

/** An entity class, or the name of a table or view. */
export type TableReference = Class | string;

/** Options of `@Cache`. */
export interface CacheFieldOptions {
  /**
   * The number of seconds after which an entry expires, even if no write was seen. Defaults to an
   * hour. 0 turns caching off.
   */
  maxAge?: number;
  /**
   * Caches per user, even where two users would get the same rows. Hand-written fields are cached
   * per user unless they are `shared`.
   */
  private?: boolean;
  /**
   * On a hand-written field, declares that the value is the same for every viewer, so that all
   * share one entry.
   */
  shared?: boolean;
  /**
   * The tables that the field reads. Without this option, every write invalidates a hand-written
   * field. On a generated field, these are added to the tables that its statements read.
   */
  tables?: readonly TableReference[] | (() => readonly TableReference[]);
}

/** `@Cache`. */
export const CACHE = new Annotation<CacheFieldOptions>();
