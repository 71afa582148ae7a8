import type { ClientKey } from "../metadata/limit-records";
import { DEFAULT_SIZE_LIMITS, type SizeLimits } from "../read/memory/operation-size";
import type { MaybePromise } from "../util/maybe-promise";
import type { CounterStore } from "./counter-store";

/** The bounds on one operation. `Infinity` lifts any of them but `defaultCount`. */
export interface Limits {
  /** The most levels of nested fields. Defaults to 15. */
  maxDepth?: number;
  /** The most objects in a response. Defaults to 500,000. */
  maxNodes?: number;
  /** The most bytes in a response, roughly as JSON. The default depends on the heap's size. */
  maxResponseBytes?: number;
  /**
   * The most rows that an operation creates, changes, deletes or links. The default depends on the
   * heap's size.
   */
  maxWrittenRows?: number;
  /** The most conditions in all of an operation's filters. Defaults to 1,000. */
  maxFilterConditions?: number;
  /** The most levels of nested input objects in an argument. Defaults to 50. */
  maxInputDepth?: number;
  /** The most values in all of an operation's filters and inputs. Defaults to 1,000,000. */
  maxInputValues?: number;
  /** The largest page size, where `@Paginate` gives none. Defaults to 100. */
  maxCount?: number;
  /** The page size, where neither the client nor `@Paginate` gives one. Defaults to 25. */
  defaultCount?: number;
  /** The milliseconds after which a statement is cancelled. Defaults to 30,000. */
  statementTimeout?: number;
}

/** Each client's budget. */
export interface RateLimit<C> {
  /** How many points a client may spend in a window. `Infinity` exempts it. */
  points: number | ((context: C) => MaybePromise<number>);
  /** The length of a window in seconds. It starts with a client's first operation. */
  window: number;
  /** Identifies the client. Defaults to the user's id, or else the client's address. */
  key?: (context: C) => MaybePromise<ClientKey>;
}

/** The options of `buildSchema` that bound what clients may ask for. */
export interface LimitOptions<C> {
  /** The bounds on one operation. They are on by default. */
  limits?: Limits;
  /** Charges each operation its cost, and adds the field `rateLimit`. */
  rateLimit?: RateLimit<C>;
  /** Stores the counters of `rateLimit` and `@Throttle`. Defaults to this process's memory. */
  counterStore?: CounterStore;
}

/** The limits that are checked before an operation runs. */
export type Bounds = Readonly<
  Required<Omit<Limits, "maxCount" | "defaultCount" | "statementTimeout" | keyof SizeLimits>>
>;

/** Applies the defaults to the limits that are checked before an operation runs. */
export function resolveBounds(limits: Limits = {}, maxNodes: number): Bounds {
  const {
    maxDepth = 15,
    maxFilterConditions = 1000,
    maxInputDepth = 50,
    maxInputValues = 1_000_000,
  } = limits;
  return { maxDepth, maxNodes, maxFilterConditions, maxInputDepth, maxInputValues };
}

/** Applies the defaults to the limits that are checked while an operation runs. */
export function resolveSizeLimits(limits: Limits | undefined): SizeLimits {
  return {
    maxResponseBytes: limits?.maxResponseBytes ?? DEFAULT_SIZE_LIMITS.maxResponseBytes,
    maxWrittenRows: limits?.maxWrittenRows ?? DEFAULT_SIZE_LIMITS.maxWrittenRows,
  };
}
