import { Annotation } from "./annotations";

/** Marks a property whose input is hashed once it has passed its rules. */
export const HASH = new Annotation<true>();
