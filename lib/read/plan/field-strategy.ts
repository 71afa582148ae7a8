import type { GraphQLField } from "graphql";
import type { QuerySpec } from "../../model/query-spec";

/** What a field needs of its entity: the named properties, or with `"all"` every column. */
export type Needs = readonly string[] | "all";

/** How the planner reads a field of a model. It is stored in the field's `extensions.fresnel`. */
export interface FieldStrategy {
  /**
   * - `plain`: the value is a property of the `Row`, and the field has no resolver.
   * - `slot`: the value is read with its parent, once per response key. See `getSlotName`.
   * - `deferred`: the resolver loads the value, because a hook may change the query.
   * - `handwritten`: the app resolves the field, and only its read rules are planned.
   */
  readonly mode: "plain" | "slot" | "deferred" | "handwritten";
  readonly needs: readonly Needs[];
  readonly spec: QuerySpec | undefined;
}

/** Returns the strategy that the schema builder stored on the field, if any. */
export function getFieldStrategy(field: GraphQLField<unknown, unknown>): FieldStrategy | undefined {
  return field.extensions.fresnel as FieldStrategy | undefined;
}
