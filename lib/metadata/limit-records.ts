import type { MaybePromise } from "../util/maybe-promise";
import { Annotation } from "./annotations";
import type { Context } from "./where";

/** Names a client's counter. With null or undefined, the default applies. */
export type ClientKey = string | number | null | undefined;

/** Options of `@Throttle`. */
export interface ThrottleOptions<C = Context> {
  /** How many calls each client may make in a window. */
  max: number;
  /** In seconds, from a client's first call. */
  window: number;
  /**
   * On a mutation with `many`: the singular and the plural share one budget, and each row counts as a call. Without it,
   * the plural has a budget of its own, in which a call is one whatever its rows.
   */
  perRow?: boolean;
  /** Tells clients apart. Defaults to the key of `rateLimit`: the user, else the address. */
  key?(this: void, context: C, args: Readonly<Record<string, unknown>>): MaybePromise<ClientKey>;
}

/** What the function of `@Complexity` is told about one use of its field. */
export interface ComplexityInput<Args = Record<string, unknown>, C = Context> {
  readonly args: Args;
  /** The objects in one item of the result, the item included. It is 0 for a field with no selection. */
  readonly childComplexity: number;
  readonly context: C;
}

/** A number is added to a field's estimate; a function's result replaces it. */
export type Weight = number | ((input: ComplexityInput<never, never>) => number | undefined);

export const THROTTLE = new Annotation<ThrottleOptions<unknown>>();
export const COMPLEXITY = new Annotation<Weight>();
