import { type Problems, suggest } from "../errors/schema-error";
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
  /** The most bytes in a response, roughly as JSON. The default follows the size of the heap. */
  maxResponseBytes?: number;
  /** The most rows that an operation creates, changes, deletes or links. The default follows the size of the heap. */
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
  /** In seconds, from a client's first operation. */
  window: number;
  /** Tells clients apart. Defaults to the user's id, else the client's address. */
  key?: (context: C) => MaybePromise<ClientKey>;
}

/** The options of `buildSchema` that bound what clients may ask for. */
export interface LimitOptions<C> {
  /** The bounds on one operation. They are on by default. */
  limits?: Limits;
  /** Charges each operation its cost, and adds the field `rateLimit`. */
  rateLimit?: RateLimit<C>;
  /** Where `rateLimit` and `@Throttle` count. Defaults to this process's memory. */
  counterStore?: CounterStore;
}

/** The limits that are checked before an operation runs. */
export type Bounds = Readonly<
  Required<Omit<Limits, "maxCount" | "defaultCount" | "statementTimeout" | keyof SizeLimits>>
>;

export function resolveBounds(limits: Limits = {}, maxNodes: number): Bounds {
  const {
    maxDepth = 15,
    maxFilterConditions = 1000,
    maxInputDepth = 50,
    maxInputValues = 1_000_000,
  } = limits;
  return { maxDepth, maxNodes, maxFilterConditions, maxInputDepth, maxInputValues };
}

export function resolveSizeLimits(limits: Limits | undefined): SizeLimits {
  return {
    maxResponseBytes: limits?.maxResponseBytes ?? DEFAULT_SIZE_LIMITS.maxResponseBytes,
    maxWrittenRows: limits?.maxWrittenRows ?? DEFAULT_SIZE_LIMITS.maxWrittenRows,
  };
}

const LIMIT_NAMES: readonly string[] = [
  "maxDepth",
  "maxNodes",
  "maxResponseBytes",
  "maxWrittenRows",
  "maxFilterConditions",
  "maxInputDepth",
  "maxInputValues",
  "maxCount",
  "defaultCount",
  "statementTimeout",
] satisfies (keyof Limits)[];

/** Node.js fires a longer timer at once. */
const MAX_TIMER = 2 ** 31 - 1;
const MAX_WINDOW = Math.floor(MAX_TIMER / 1000);

export function isCount(
  value: unknown,
  least: number,
  most = Number.MAX_SAFE_INTEGER,
): value is number {
  return Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
}

/** A value as a build error shows it: text in quotes, since an environment variable is a likely source. */
export function formatOptionValue(value: unknown): string {
  return typeof value === "string" ? JSON.stringify(value) : String(value);
}

/** What is wrong with a window, if anything. */
export function findWindowProblem(window: unknown): string | undefined {
  if (isCount(window, 1, MAX_WINDOW)) return undefined;
  return `must be a whole number of seconds from 1 to ${MAX_WINDOW}, not ${formatOptionValue(window)}.`;
}

export function checkLimitOptions(options: LimitOptions<unknown>, problems: Problems): void {
  const { limits = {}, rateLimit, counterStore } = options;
  if (typeof limits === "object") checkLimits(limits, problems);
  else {
    problems.add(
      "limits",
      `it must be an object, not ${formatOptionValue(limits)}. Lift a limit by setting it to Infinity.`,
    );
  }
  if (counterStore && typeof counterStore.add !== "function") {
    problems.add("counterStore", "it needs a method add(key, points, window).");
  }
  if (!rateLimit) return;
  const { points, window, key } = rateLimit;
  if (typeof points !== "function" && points !== Infinity && !isCount(points, 0)) {
    problems.add(
      "rateLimit.points",
      `it must be a whole number or a function of the context, not ${formatOptionValue(points)}.`,
    );
  }
  const problem = findWindowProblem(window);
  if (problem) problems.add("rateLimit.window", `it ${problem}`);
  if (key !== undefined && typeof key !== "function") {
    problems.add(
      "rateLimit.key",
      `it must be a function of the context, not ${formatOptionValue(key)}.`,
    );
  }
}

function checkLimits(limits: Limits, problems: Problems): void {
  for (const [name, value] of Object.entries(limits) as [string, unknown][]) {
    const fail = (problem: string): undefined => problems.add(`limits.${name}`, problem);
    const canBeLifted = name !== "defaultCount";
    if (!LIMIT_NAMES.includes(name)) fail(`there is no such limit. ${suggest(name, LIMIT_NAMES)}`);
    else if (
      value === undefined ||
      (value === Infinity && canBeLifted) ||
      isCount(value, 1, MAX_TIMER)
    ) {
      continue;
    } else {
      fail(
        `it must be a whole number from 1 to ${MAX_TIMER}${canBeLifted ? ", or Infinity" : ""}, not ${formatOptionValue(value)}.`,
      );
    }
  }
  const { defaultCount = 0, maxCount = 100 } = limits;
  if (defaultCount > maxCount) {
    problems.add(
      "limits.defaultCount",
      `it is ${defaultCount}, above maxCount (${maxCount}). Raise maxCount.`,
    );
  }
}
