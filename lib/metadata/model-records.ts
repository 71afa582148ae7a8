import { Annotation } from "./annotations";

/** Options of `@Model`. */
export interface ModelOptions {
  /** The GraphQL type's name. Defaults to the class's. */
  name?: string;
  /** The plural in root field names, where the English one is wrong. */
  plural?: string;
  /** The table's name, for a class without `@Entity`. */
  table?: string;
  description?: string;
  /** A unique property that clients see and send as `id`, in place of the primary key. */
  key?: string;
  /** With `"explicit"`, only properties with type-graphql's `@Field` are exposed. */
  fields?: "all" | "explicit";
  /** Gives the model Relay global ids, and adds it to `node` and `nodes`. */
  node?: boolean;
}

/** The places where clients can meet a property. */
export type Surface = "output" | "filter" | "sort" | "input";

export const MODEL = new Annotation<ModelOptions>();
/** The surfaces from which a property is removed. */
export const CONCEALED = new Annotation<readonly Surface[]>();
/** Marks a property as an input even where it would otherwise be hidden. */
export const WRITE_ONLY = new Annotation<true>();
/** The columns and relations that a hand-written field needs. */
export const WITH = new Annotation<readonly string[]>();
