import { isDate } from "node:util/types";
import { isTime, parseDateTime } from "../../sql/values/temporal";
import type { CheckedValue, RuleTest } from "../input-schema/input-schema";
import { getResultingValue, isAbsent } from "../values";
import { listFieldNames, type RuleFactory } from "./parameters";

const DAY = 86_400_000;

const midnight = (offset: number) => (): number => (Math.floor(Date.now() / DAY) + offset) * DAY;

const MOMENTS = new Map([
  ["now", (): number => Date.now()],
  ["yesterday", midnight(-1)],
  ["today", midnight(0)],
  ["tomorrow", midnight(1)],
]);

/** Milliseconds in UTC, or NaN, which fails every comparison. A time of day counts from the first midnight. */
export function toInstant(value: unknown): number {
  if (isDate(value)) return value.getTime();
  if (typeof value !== "string") return NaN;
  if (isTime(value) && value.startsWith("24")) return DAY + toInstant(`00${value.slice(2)}`);
  return parseDateTime(isTime(value) ? `1970-01-01T${value}` : value)?.getTime() ?? NaN;
}

function comparison(phrase: string, accepts: (order: number) => boolean): RuleFactory {
  return (parameters): RuleTest => {
    const message = `The :attribute has to be ${phrase} :date.`;
    const holds = ({ value }: CheckedValue, other: number): boolean =>
      accepts(toInstant(value) - other);
    const written = parameters.next ?? "";
    const fixed = toInstant(written);
    const moment = Number.isNaN(fixed) ? MOMENTS.get(written) : (): number => fixed;
    if (moment) {
      return {
        message,
        placeholders: { date: parameters.word("a date") },
        passes: (check) => holds(check, moment()),
      };
    }
    const sibling = parameters.sibling('a date such as 2021-02-01 or "today"');
    return {
      message: `The :attribute has to be ${phrase} the :other.`,
      placeholders: { date: listFieldNames([sibling]), other: listFieldNames([sibling]) },
      passes(check): boolean {
        const other = getResultingValue(check.subject, sibling);
        return isAbsent(other) || holds(check, toInstant(other));
      },
    };
  };
}

/** The rules on days, instants and times of day. */
export const DATE_RULES = {
  date: () => ({
    message: "The :attribute is not a date such as 2021-02-01.",
    passes: ({ value }) =>
      isDate(value) || (typeof value === "string" && parseDateTime(value) !== undefined),
  }),
  date_equals: comparison("the same as", (order) => order === 0),
  before: comparison("earlier than", (order) => order < 0),
  before_or_equal: comparison("no later than", (order) => order <= 0),
  after: comparison("later than", (order) => order > 0),
  after_or_equal: comparison("no earlier than", (order) => order >= 0),
} satisfies Record<string, RuleFactory>;
