import type { MaybePromise } from "../util/maybe-promise";
import { Annotation } from "./annotations";
import type { Context } from "./where";

/**
 * Identifies the client whose calls are counted. With null or undefined, the default key is used.
 */
export type ClientKey = string | number | null | undefined;

/** Options of `@Throttle`. */
export interface ThrottleOptions<C = Context> {
  /** How many calls each client may make in a window. */
  max: number;
  /** The length of the window in seconds. It starts at a client's first call. */
  window: number;
  /**
   * On a mutation with `many`, makes the singular and the plural field share one budget, and counts
   * each row as a call. Without this option, the plural field has its own budget, and a call counts
   * once however many rows it has.
   */
  perRow?: boolean;
  /** Identifies the client. Defaults to the key of `rateLimit`: the user, or else the address. */
  key?(this: void, context: C, args: Readonly<Record<string, unknown>>): MaybePromise<ClientKey>;
}

/** What the function of `@Complexity` receives for one use of its field. */
export interface ComplexityInput<Args = Record<string, unknown>, C = Context> {
  readonly args: Args;
  /**
   * The number of objects in one item of the result, including the item itself. It is 0 for a field
   * with no selection.
   */
  readonly childComplexity: number;
  readonly context: C;
}

/**
 * The argument of `@Complexity`. A number is added to a field's estimate, and a function's result
 * replaces the estimate.
 */
export type Weight = number | ((input: ComplexityInput<never, never>) => number | undefined);

/** `@Throttle`. */
export const THROTTLE = new Annotation<ThrottleOptions<unknown>>();

/** `@Complexity`. */
export const COMPLEXITY = new Annotation<Weight>();
