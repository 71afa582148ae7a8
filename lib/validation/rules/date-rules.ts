import { isDate } from "node:util/types";
import { isTime, parseDateTime } from "../../sql/values/temporal";
import type { RuleTest } from "../input-schema/input-schema";
import { getResultingValue, isAbsent } from "../values";
import { formatFieldNames, type RuleFactory } from "./parameters";

const DAY_MS = 86_400_000;

/** The words that a rule accepts in place of a date. They are evaluated for each check. */
const RELATIVE_DATES = new Map<string, () => number>([
  ["now", () => Date.now()],
  ["yesterday", () => getMidnight(-1)],
  ["today", () => getMidnight(0)],
  ["tomorrow", () => getMidnight(1)],
]);

/** The rules on dates, instants and times of day. */
export const DATE_RULES = {
  date: () => ({
    message: "The :attribute is not a date such as 2021-02-01.",
    passes: ({ value }) => isDateOrDateText(value),
  }),
  date_equals: createComparisonRule("the same as", (order) => order === 0),
  before: createComparisonRule("earlier than", (order) => order < 0),
  before_or_equal: createComparisonRule("no later than", (order) => order <= 0),
  after: createComparisonRule("later than", (order) => order > 0),
  after_or_equal: createComparisonRule("no earlier than", (order) => order >= 0),
} satisfies Record<string, RuleFactory>;

/**
 * Converts a date or a time to milliseconds since the epoch, in UTC. A time of day counts as that
 * time on 1970-01-01. Any other value gives NaN, which fails every comparison.
 */
export function toInstant(value: unknown): number {
  if (isDate(value)) return value.getTime();
  if (typeof value !== "string") return NaN;
  if (!isTime(value)) return parseInstant(value);
  if (value.startsWith("24")) return DAY_MS + toInstant(`00${value.slice(2)}`);
  return parseInstant(`1970-01-01T${value}`);
}

/**
 * Creates a rule that compares a value with a date or with a sibling. `accepts` gets a number that
 * is negative if the value is the earlier one.
 */
function createComparisonRule(phrase: string, accepts: (order: number) => boolean): RuleFactory {
  return (parameters): RuleTest => {
    const getLimit = parseDateParameter(parameters.peek() ?? "");
    if (getLimit) {
      return {
        message: `The :attribute has to be ${phrase} :date.`,
        placeholders: { date: parameters.readRequired("a date") },
        passes: ({ value }) => accepts(toInstant(value) - getLimit()),
      };
    }

    const sibling = parameters.readSibling('a date such as 2021-02-01 or "today"');
    const siblingName = formatFieldNames([sibling]);
    return {
      message: `The :attribute has to be ${phrase} the :other.`,
      placeholders: { date: siblingName, other: siblingName },
      passes({ value, object }): boolean {
        const other = getResultingValue(object, sibling);
        if (isAbsent(other)) return true;
        return accepts(toInstant(value) - toInstant(other));
      },
    };
  };
}

/** Returns a function that gives the parameter's instant, or `undefined` if it is not a date. */
function parseDateParameter(text: string): (() => number) | undefined {
  const instant = toInstant(text);
  if (Number.isNaN(instant)) return RELATIVE_DATES.get(text);
  return () => instant;
}

function parseInstant(text: string): number {
  return parseDateTime(text)?.getTime() ?? NaN;
}

function isDateOrDateText(value: unknown): boolean {
  if (typeof value === "string") return parseDateTime(value) !== undefined;
  return isDate(value);
}

/** Returns the start of a day in UTC. */
function getMidnight(daysFromToday: number): number {
  const today = Math.floor(Date.now() / DAY_MS);
  return (today + daysFromToday) * DAY_MS;
}
