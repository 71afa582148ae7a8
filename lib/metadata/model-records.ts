import { Annotation } from "./annotations";

/** Options of `@Model`. */
export interface ModelOptions {
  /** The name of the GraphQL type. Defaults to the name of the class. */
  name?: string;
  /** The plural to use in the names of root fields, if the derived English plural is wrong. */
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

/** A part of the schema in which a property can appear. */
export type Surface = "output" | "filter" | "sort" | "input";

/** `@Model`. */
export const MODEL = new Annotation<ModelOptions>();

/** The surfaces from which a property is removed, by `@Hidden`, `@ReadOnly` and the like. */
export const CONCEALED = new Annotation<readonly Surface[]>();

/** `@WriteOnly`, which makes a property an input even where it would otherwise be hidden. */
export const WRITE_ONLY = new Annotation<true>();

/** `@With`: the columns and relations that a hand-written field needs. */
export const WITH = new Annotation<readonly string[]>();
