import { type Problems, suggest } from "../errors/schema-error";
import type { LimitOptions, Limits, RateLimit } from "./limit-options";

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

/** Node.js fires a timer with a longer delay immediately. */
const MAX_TIMER_MS = 2 ** 31 - 1;
const MAX_WINDOW_SECONDS = Math.floor(MAX_TIMER_MS / 1000);

/** Reports the mistakes in the options `limits`, `counterStore` and `rateLimit`. */
export function checkLimitOptions(options: LimitOptions<unknown>, problems: Problems): void {
  const { limits = {}, rateLimit, counterStore } = options;
  if (typeof limits === "object") {
    checkLimits(limits, problems);
  } else {
    problems.add(
      "limits",
      `it must be an object, not ${formatOptionValue(limits)}. Lift a limit by setting it to Infinity.`,
    );
  }
  if (counterStore && typeof counterStore.add !== "function") {
    problems.add("counterStore", "it needs a method add(key, points, window).");
  }
  if (rateLimit) checkRateLimit(rateLimit, problems);
}

/** Describes what is wrong with a window, as the end of a sentence. A valid one has no problem. */
export function findWindowProblem(window: unknown): string | undefined {
  if (isIntegerInRange(window, 1, MAX_WINDOW_SECONDS)) return undefined;
  return `must be a whole number of seconds from 1 to ${MAX_WINDOW_SECONDS}, not ${formatOptionValue(window)}.`;
}

/** Whether a value is an integer from `min` to `max`, both included. */
export function isIntegerInRange(
  value: unknown,
  min: number,
  max = Number.MAX_SAFE_INTEGER,
): value is number {
  if (typeof value !== "number") return false;
  return Number.isInteger(value) && value >= min && value <= max;
}

/**
 * Formats a value for an error message. A string is quoted, because one from an environment
 * variable would otherwise look like a number.
 */
export function formatOptionValue(value: unknown): string {
  return typeof value === "string" ? JSON.stringify(value) : String(value);
}

function checkLimits(limits: Limits, problems: Problems): void {
  for (const [name, value] of Object.entries(limits)) {
    const problem = findLimitProblem(name, value);
    if (problem) problems.add(`limits.${name}`, problem);
  }

  const { defaultCount = 0, maxCount = 100 } = limits;
  if (defaultCount > maxCount) {
    problems.add(
      "limits.defaultCount",
      `it is ${defaultCount}, above maxCount (${maxCount}). Raise maxCount.`,
    );
  }
}

function findLimitProblem(name: string, value: unknown): string | undefined {
  if (!LIMIT_NAMES.includes(name)) return `there is no such limit. ${suggest(name, LIMIT_NAMES)}`;
  if (value === undefined || isIntegerInRange(value, 1, MAX_TIMER_MS)) return undefined;

  const allowsInfinity = name !== "defaultCount";
  if (allowsInfinity && value === Infinity) return undefined;
  const orInfinity = allowsInfinity ? ", or Infinity" : "";
  return `it must be a whole number from 1 to ${MAX_TIMER_MS}${orInfinity}, not ${formatOptionValue(value)}.`;
}

function checkRateLimit({ points, window, key }: RateLimit<unknown>, problems: Problems): void {
  const hasValidPoints =
    typeof points === "function" || points === Infinity || isIntegerInRange(points, 0);
  if (!hasValidPoints) {
    problems.add(
      "rateLimit.points",
      `it must be a whole number or a function of the context, not ${formatOptionValue(points)}.`,
    );
  }

  const windowProblem = findWindowProblem(window);
  if (windowProblem) problems.add("rateLimit.window", `it ${windowProblem}`);

  if (key !== undefined && typeof key !== "function") {
    problems.add(
      "rateLimit.key",
      `it must be a function of the context, not ${formatOptionValue(key)}.`,
    );
  }
}
