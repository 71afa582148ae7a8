import { isDate } from "node:util/types";
import { VALUE_KINDS } from "../../metadata/value-kinds";
import { isRecord } from "../../util/collections";
import {
  compareNumbers,
  type ExactNumber,
  parseExactNumber,
  toExactInteger,
} from "../exact-number";
import { ReceivedFile } from "../files/received-file";
import { type CheckedValue, hasRule, type InputSlot } from "../input-schema/input-schema";
import { countCharacters, getResultingValue, isAbsent, isNumeric } from "../values";
import { toInstant } from "./date-rules";
import { listFieldNames, type RuleFactory, RuleMistake } from "./parameters";

interface Size {
  readonly amount: ExactNumber;
  /** What was counted. A number is its own size. */
  readonly unit?: "character" | "item" | "byte" | "kilobyte" | "key";
}

/** The one place that knows how big each kind of value is. */
function sizeOf(value: unknown, isNumber: boolean): Size | undefined {
  if (Array.isArray(value)) return { amount: toExactInteger(value.length), unit: "item" };
  // A 1,024th is exactly 0.0009765625.
  if (value instanceof ReceivedFile) {
    return { amount: { units: BigInt(value.size) * 9_765_625n, scale: 10 }, unit: "kilobyte" };
  }
  if (ArrayBuffer.isView(value)) return { amount: toExactInteger(value.byteLength), unit: "byte" };
  if (typeof value === "string" && !isNumber) {
    return { amount: toExactInteger(countCharacters(value)), unit: "character" };
  }
  const amount = parseExactNumber(value);
  if (amount) return { amount };
  return isRecord(value) && !isDate(value)
    ? { amount: toExactInteger(Object.keys(value).length), unit: "key" }
    : undefined;
}

/** Text counts as a number where its type or another of its rules says that it is one. */
function holdsNumber({ field }: CheckedValue): boolean {
  return isNumeric(field) || ["numeric", "integer", "decimal"].some((name) => hasRule(field, name));
}

function ownSize(check: CheckedValue): Size | undefined {
  return sizeOf(check.value, holdsNumber(check));
}

/** `bound` is the phrase around the placeholder, and `last` the number that the unit follows. */
function sentence(bound: string, last: string): (check: CheckedValue) => string {
  return (check) => {
    const unit = ownSize(check)?.unit;
    return unit
      ? `The :attribute must have ${bound} ${unit}${last === "1" ? "" : "s"}.`
      : `The :attribute must be ${bound}.`;
  };
}

function limit(
  phrase: string,
  placeholder: string,
  accepts: (order: number) => boolean,
): RuleFactory {
  return (parameters) => {
    const bound = parameters.number();
    return {
      message: sentence(`${phrase} :${placeholder}`, bound.text),
      placeholders: { [placeholder]: bound.text },
      passes(check): boolean {
        const size = ownSize(check);
        return size !== undefined && accepts(compareNumbers(size.amount, bound));
      },
    };
  };
}

function isTemporal({ kind }: InputSlot): boolean {
  return kind !== undefined && VALUE_KINDS[kind].category === "temporal";
}

/** How a value compares with its sibling's: days and times by their order, and all else by size. */
function orderAgainst(check: CheckedValue, other: unknown, sibling: InputSlot): number {
  if (isTemporal(check.field)) return toInstant(check.value) - toInstant(other);
  const [own, theirs] = [ownSize(check), sizeOf(other, isNumeric(sibling) || holdsNumber(check))];
  return own && theirs ? compareNumbers(own.amount, theirs.amount) : NaN;
}

function comparison(phrase: string, accepts: (order: number) => boolean): RuleFactory {
  return (parameters) => {
    if (parseExactNumber(parameters.next)) return limit(phrase, "value", accepts)(parameters);
    const sibling = parameters.sibling("a number");
    return {
      message: (check) =>
        ownSize(check)?.unit && !isTemporal(check.field)
          ? `The length of the :attribute must be ${phrase} that of the :other.`
          : `The :attribute must be ${phrase} the :other.`,
      placeholders: { value: listFieldNames([sibling]), other: listFieldNames([sibling]) },
      passes(check): boolean {
        const other = getResultingValue(check.subject, sibling);
        return isAbsent(other) || accepts(orderAgainst(check, other, sibling));
      },
    };
  };
}

/** The rules on a number's value, a text's characters, a list's items and a file's kilobytes. */
export const SIZE_RULES = {
  min: limit("at least", "min", (order) => order >= 0),
  max: limit("at most", "max", (order) => order <= 0),
  size: limit("exactly", "size", (order) => order === 0),
  between: (parameters) => {
    const [min, max] = [parameters.number(), parameters.number()];
    if (compareNumbers(min, max) > 0) {
      throw new RuleMistake("can never pass. Put the smaller number first.");
    }
    return {
      message: sentence("from :min to :max", max.text),
      placeholders: { min: min.text, max: max.text },
      passes(check): boolean {
        const size = ownSize(check);
        return (
          size !== undefined &&
          compareNumbers(size.amount, min) >= 0 &&
          compareNumbers(size.amount, max) <= 0
        );
      },
    };
  },
  gt: comparison("more than", (order) => order > 0),
  gte: comparison("at least", (order) => order >= 0),
  lt: comparison("less than", (order) => order < 0),
  lte: comparison("at most", (order) => order <= 0),
} satisfies Record<string, RuleFactory>;
