import { Annotation, type Class } from "./annotations";

/** Options of `@Searchable`. */
export interface SearchableOptions {
  /** How much a match in this column counts, from `"A"` (most) to `"D"` (the default). */
  weight?: "A" | "B" | "C" | "D";
  /**
   * PostgreSQL's text search configuration, which applies to all of the model's columns. Defaults
   * to `"english"`.
   */
  language?: string;
}

/** `@Searchable`. */
export const SEARCHABLE = new Annotation<SearchableOptions>();

/** `@Json`. */
export const JSON_SHAPE = new Annotation<() => Class | readonly Class[]>();
