import type { Class, Decorator } from "../lib/metadata/annotations";
import { JSON_SHAPE, SEARCHABLE, type SearchableOptions } from "../lib/metadata/column-records";

/**
 * Gives a json or jsonb column the shape of a type-graphql `@ObjectType`, or of a list of them.
 * Clients can then select fields inside it, filter and sort by path, and send it as a typed input.
 *
 * @example
 * @Column("jsonb") @Json(() => Settings) settings!: Settings;
 * @Column("jsonb") @Json(() => [Link]) links!: Link[];
 */
export function Json(shape: () => Class | readonly Class[]): Decorator {
  return JSON_SHAPE.decorator(shape);
}

/**
 * Includes a text column in full-text search, and adds the argument `search` to the fields that
 * list the model.
 *
 * @example
 * @Column("text") @Searchable({ weight: "A" }) title!: string;
 */
export function Searchable(options: SearchableOptions = {}): Decorator {
  return SEARCHABLE.decorator(options);
}
