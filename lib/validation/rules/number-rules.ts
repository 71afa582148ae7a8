import { isMultiple, parseExactNumber, trimZeros } from "../exact-number";
import type { RuleTest } from "../input-schema/input-schema";
import { InvalidRuleError, type RuleFactory, type RuleParameterReader } from "./parameters";

/** The rules on how a number is written. They accept numbers, and numbers as text. */
export const NUMBER_RULES = {
  numeric: () => ({
    message: "The :attribute is not a number.",
    passes: ({ value }) => parseExactNumber(value) !== undefined,
  }),
  integer: () => ({
    message: "The :attribute is not a whole number.",
    passes: ({ value }) => isWholeNumber(value),
  }),
  decimal: createDecimalTest,
  multiple_of: createMultipleTest,
  digits: (parameters) => {
    const count = parameters.readCount();
    return createDigitsTest(":digits", count, count);
  },
  digits_between: (parameters) => {
    const min = parameters.readCount();
    const max = parameters.readCount();
    assertValidRange(min, max);
    return createDigitsTest(":min to :max", min, max);
  },
  min_digits: (parameters) => createDigitsTest("at least :min", parameters.readCount(), Infinity),
  max_digits: (parameters) => createDigitsTest("at most :max", 0, parameters.readCount()),
} satisfies Record<string, RuleFactory>;

function isWholeNumber(value: unknown): boolean {
  const number = parseExactNumber(value);
  return number !== undefined && trimZeros(number).scale === 0;
}

function createDecimalTest(parameters: RuleParameterReader): RuleTest {
  const min = parameters.readCount();
  const max = parameters.hasNext() ? parameters.readCount() : min;
  assertValidRange(min, max);
  const amount = min === max ? ":min" : "from :min to :max";
  return {
    message: `The :attribute needs ${amount} digits after the point.`,
    placeholders: { min: String(min), max: String(max) },
    passes({ value }): boolean {
      const number = parseExactNumber(value);
      if (!number || number.scale > max) return false;
      // A Float has lost its trailing zeros when it arrives, so the minimum does not apply to it.
      return number.scale >= min || typeof value === "number";
    },
  };
}

function createMultipleTest(parameters: RuleParameterReader): RuleTest {
  const step = parameters.readNumber();
  return {
    message: "The :attribute must go in steps of :value.",
    placeholders: { value: step.text },
    passes({ value }): boolean {
      const number = parseExactNumber(value);
      return number !== undefined && isMultiple(number, step);
    },
  };
}

/** `amount` is the part of the message that says how many digits are allowed. */
function createDigitsTest(amount: string, min: number, max: number): RuleTest {
  return {
    message: `The :attribute must consist of ${amount} digits.`,
    placeholders: { min: String(min), max: String(max), digits: String(min) },
    passes({ value }): boolean {
      if (typeof value !== "string" && typeof value !== "number" && typeof value !== "bigint") {
        return false;
      }
      const text = String(value);
      if (text === "" || /\D/.test(text)) return false;
      return text.length >= min && text.length <= max;
    },
  };
}

function assertValidRange(min: number, max: number): void {
  if (min > max) throw new InvalidRuleError("can never pass. Put the smaller number first.");
}
