import type { GraphQLField } from "graphql";
import type { QuerySpec } from "../../model/query-spec";

/** What a field needs of its entity: the named properties, or with `"all"` every column. */
export type Needs = readonly string[] | "all";

/** How the planner serves a field of a model. The schema keeps it in the field's `extensions.fresnel`. */
export interface FieldStrategy {
  /**
   * - `plain`: a property of the row, with no resolver.
   * - `slot`: read ahead into a slot.
   * - `deferred`: loaded on demand, since a hook may change what it asks for.
   * - `handwritten`: only its read rules are planned.
   */
  readonly mode: "plain" | "slot" | "deferred" | "handwritten";
  readonly needs: readonly Needs[];
  readonly spec: QuerySpec | undefined;
}

export function getFieldStrategy(field: GraphQLField<unknown, unknown>): FieldStrategy | undefined {
  return field.extensions.fresnel as FieldStrategy | undefined;
}
