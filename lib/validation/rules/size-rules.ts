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
import {
  type CheckedValue,
  hasRule,
  type InputSchemaField,
  type InputSlot,
  type RuleTest,
} from "../input-schema/input-schema";
import { countCharacters, getResultingValue, isAbsent, isNumeric } from "../values";
import { toInstant } from "./date-rules";
import {
  formatFieldNames,
  InvalidRuleError,
  type RuleFactory,
  type RuleParameterReader,
} from "./parameters";

interface Size {
  readonly amount: ExactNumber;
  /** What was counted. A number has no unit, since its size is its value. */
  readonly unit?: "character" | "item" | "byte" | "kilobyte" | "key";
}

/** Gets a number that is negative, zero or positive if the value is smaller, equal or larger. */
type OrderPredicate = (order: number) => boolean;

/** The rules that make a field's text count as a number. */
const NUMERIC_RULE_NAMES = ["numeric", "integer", "decimal"];

/** The rules on a number's value, a text's characters, a list's items and a file's kilobytes. */
export const SIZE_RULES = {
  min: createLimitRule("at least", "min", (order) => order >= 0),
  max: createLimitRule("at most", "max", (order) => order <= 0),
  size: createLimitRule("exactly", "size", (order) => order === 0),
  between: createBetweenTest,
  gt: createComparisonRule("more than", (order) => order > 0),
  gte: createComparisonRule("at least", (order) => order >= 0),
  lt: createComparisonRule("less than", (order) => order < 0),
  lte: createComparisonRule("at most", (order) => order <= 0),
} satisfies Record<string, RuleFactory>;

/** Creates a rule that compares the size of a value with a number. */
function createLimitRule(
  phrase: string,
  placeholder: string,
  accepts: OrderPredicate,
): RuleFactory {
  return (parameters) => {
    const limit = parameters.readNumber();
    return {
      message: (check) => formatLimitMessage(check, `${phrase} :${placeholder}`, limit.text),
      placeholders: { [placeholder]: limit.text },
      passes(check): boolean {
        const size = measureCheckedValue(check);
        return size !== undefined && accepts(compareNumbers(size.amount, limit));
      },
    };
  };
}

function createBetweenTest(parameters: RuleParameterReader): RuleTest {
  const min = parameters.readNumber();
  const max = parameters.readNumber();
  if (compareNumbers(min, max) > 0) {
    throw new InvalidRuleError("can never pass. Put the smaller number first.");
  }
  return {
    message: (check) => formatLimitMessage(check, "from :min to :max", max.text),
    placeholders: { min: min.text, max: max.text },
    passes(check): boolean {
      const size = measureCheckedValue(check);
      if (!size) return false;
      return compareNumbers(size.amount, min) >= 0 && compareNumbers(size.amount, max) <= 0;
    },
  };
}

/** Creates a rule that compares a value with a number or with a sibling. */
function createComparisonRule(phrase: string, accepts: OrderPredicate): RuleFactory {
  const createNumberTest = createLimitRule(phrase, "value", accepts);
  return (parameters) => {
    if (parseExactNumber(parameters.peek())) return createNumberTest(parameters);

    const sibling = parameters.readSibling("a number");
    const siblingName = formatFieldNames([sibling]);
    return {
      message: (check) => formatSiblingMessage(check, phrase),
      placeholders: { value: siblingName, other: siblingName },
      passes(check): boolean {
        const other = getResultingValue(check.object, sibling);
        if (isAbsent(other)) return true;
        return accepts(compareWithSibling(check, other, sibling));
      },
    };
  };
}

/**
 * Compares dates and times chronologically, and all other values by size. Returns NaN, which no
 * rule accepts, if the values cannot be compared.
 */
function compareWithSibling(check: CheckedValue, other: unknown, sibling: InputSlot): number {
  if (isTemporal(check.field)) return toInstant(check.value) - toInstant(other);

  const size = measureCheckedValue(check);
  const isOtherNumeric = isNumeric(sibling) || isNumericField(check.field);
  const otherSize = measure(other, isOtherNumeric ? "number" : "text");
  if (!size || !otherSize) return NaN;
  return compareNumbers(size.amount, otherSize.amount);
}

/**
 * `range` is a phrase with placeholders, such as "at least :min". `lastNumber` is the number at its
 * end, which decides whether the unit is singular.
 */
function formatLimitMessage(check: CheckedValue, range: string, lastNumber: string): string {
  const unit = measureCheckedValue(check)?.unit;
  if (!unit) return `The :attribute must be ${range}.`;
  const units = lastNumber === "1" ? unit : `${unit}s`;
  return `The :attribute must have ${range} ${units}.`;
}

function formatSiblingMessage(check: CheckedValue, phrase: string): string {
  const hasUnit = measureCheckedValue(check)?.unit !== undefined;
  if (hasUnit && !isTemporal(check.field)) {
    return `The length of the :attribute must be ${phrase} that of the :other.`;
  }
  return `The :attribute must be ${phrase} the :other.`;
}

function measureCheckedValue({ value, field }: CheckedValue): Size | undefined {
  return measure(value, isNumericField(field) ? "number" : "text");
}

/** Defines the size of each kind of value, for all rules. */
function measure(value: unknown, readStringAs: "number" | "text"): Size | undefined {
  if (Array.isArray(value)) return { amount: toExactInteger(value.length), unit: "item" };
  if (value instanceof ReceivedFile) return { amount: toKilobytes(value.size), unit: "kilobyte" };
  if (ArrayBuffer.isView(value)) return { amount: toExactInteger(value.byteLength), unit: "byte" };
  if (typeof value === "string" && readStringAs === "text") {
    return { amount: toExactInteger(countCharacters(value)), unit: "character" };
  }

  const number = parseExactNumber(value);
  if (number) return { amount: number };
  if (isRecord(value) && !isDate(value)) {
    return { amount: toExactInteger(Object.keys(value).length), unit: "key" };
  }
  return undefined;
}

function toKilobytes(bytes: number): ExactNumber {
  // 1 / 1024 is exactly 0.0009765625.
  return { units: BigInt(bytes) * 9_765_625n, scale: 10 };
}

/** Whether a field's text counts as a number, because of its type or one of its other rules. */
function isNumericField(field: InputSchemaField): boolean {
  return isNumeric(field) || NUMERIC_RULE_NAMES.some((name) => hasRule(field, name));
}

function isTemporal({ kind }: InputSlot): boolean {
  return kind !== undefined && VALUE_KINDS[kind].category === "temporal";
}
